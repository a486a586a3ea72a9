import type { Spelling } from './call.js';
import type { ByVendor } from './vendor.js';

/** What every definition has. */
export interface Described {
  readonly name: string;
  /** How each database writes it. One with no entry throws `NotSupportedError`. */
  readonly sql: ByVendor<Spelling>;
}

/** Something that a plugin has defined. A cache key holds it by identity. */
export class Definition<Role extends string = string, Spec extends Described = Described> {
  /** What a backend registers its own SQL under: `'lookup:search'`. */
  readonly id: string;

  constructor(
    readonly role: Role,
    readonly spec: Spec,
  ) {
    this.id = `${role}:${spec.name}`;
  }
}
