/** Converts one value. It is never given `null`. */
// Each converter declares the type of its own kind
export type Converter = (value: any) => unknown;

/** Moves values of one kind to and from a driver. A missing half leaves them as they are. */
export interface Codec {
  readonly encode?: Converter;
  readonly decode?: Converter;
}
