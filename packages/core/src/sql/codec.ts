/** Converts one value. It is never given `null`. */
// Each converter declares the type of its own kind
export type Converter = (value: any) => unknown;

/** Moves values of one kind to and from a driver. A missing half leaves them as they are. */
export interface Codec {
  readonly encode?: Converter;
  readonly decode?: Converter;
  /**
   * Whether a stored value is the same after it has been decoded and encoded again: for every value, or by a test of
   * the driver's value. Where it may not be, an instance keeps what it read, and saves that while its field is
   * unchanged. The default is `false` if there is a `decode`.
   */
  readonly isExact?: boolean | ((raw: never) => boolean);
  /** Whether the driver cannot write an inexact value back. An update then leaves its column out. */
  readonly staysInPlace?: boolean;
}

/** A value in the driver's own form, which is bound as it is. */
export class StoredCell {
  constructor(readonly cell: unknown) {}
}
