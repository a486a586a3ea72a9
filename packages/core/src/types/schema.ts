// Version 1 of Standard Schema and Standard JSON Schema (https://standardschema.dev), which libraries share.

/** Gives a JSON Schema in the dialect `target`: `'draft-2020-12'`, `'draft-07'` or `'openapi-3.0'`. */
type Describing = (options: { readonly target: string }) => Record<string, unknown>;

interface SchemaIssue {
  readonly message: string;
  readonly path?: readonly PropertyKey[] | undefined;
}

type SchemaResult<Output> =
  { readonly value: Output; readonly issues?: undefined } | { readonly issues: readonly SchemaIssue[] };

/** A validator of a model's input, which any library that takes a Standard Schema can use. */
export interface ModelSchema<Input, Output> {
  readonly '~standard': {
    readonly version: 1;
    readonly vendor: string;
    readonly validate: (value: unknown) => SchemaResult<Output> | Promise<SchemaResult<Output>>;
    readonly jsonSchema: { readonly input: Describing; readonly output: Describing };
    readonly types?: { readonly input: Input; readonly output: Output } | undefined;
  };
}
