import type { Options, Spelling } from './call.js';
import type { Field } from './forward.js';
import type { ByVendor } from './vendor.js';

/** The type of a result: a field, or a function of the arguments' fields and the options. */
export type ResultType<Own = Options> = Field | ((fields: readonly Field[], options: Own) => Field);

/** What every definition has. `Own` is the type of its options. */
export interface Described<Own = Options> {
  readonly name: string;
  /** How each database writes it. One with no entry throws `NotSupportedError`. */
  readonly sql: ByVendor<Spelling<Own>>;
}

/** What can be defined. */
export type DefinitionRole = 'function' | 'aggregate' | 'lookup' | 'transform' | 'operator';

/** Something that core or a plugin has defined. A cache key holds it by identity. */
export class Definition<Role extends DefinitionRole = DefinitionRole, Spec extends Described = Described> {
  /** What a backend registers its own SQL for a plugin's under: `'lookup:search'`. */
  readonly id: `${Role}:${string}`;

  constructor(
    readonly role: Role,
    readonly spec: Spec,
  ) {
    this.id = `${role}:${spec.name}`;
  }
}
