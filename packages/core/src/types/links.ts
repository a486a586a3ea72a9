// The automatic model of a many-to-many relation. No module exports it, so the compiler knows it by a label of
// its own, `'shop.Book.authors'`, and works out its declaration when it is asked about.
import type { Declared, TypedRelation } from '../fields/relation-signatures.js';
import type { Get } from '../signatures/utilities.js';
import type { LocalFields, NameOf } from './declarations.js';
import type { Attributes, ModelInstance } from './instances.js';
import type { ClassOf } from './registry.js';

/** The label of a link model. */
export type LinkLabel = `${string}.${string}.${string}`;

type KeyTo<Target> = TypedRelation<Target, 'foreignKey', { relatedName: '+' }>;

type KeysBetween<Owner, Target> =
  NameOf<Owner> extends NameOf<Target>
    ? Record<`from${Capitalize<NameOf<Owner>>}`, KeyTo<Owner>> &
        Record<`to${Capitalize<NameOf<Target>>}`, KeyTo<Target>>
    : Record<NameOf<Owner>, KeyTo<Owner>> & Record<NameOf<Target>, KeyTo<Target>>;

/** What a link model would have been declared with. */
export type LinkOptions<Label> = Label extends `${infer App}.${infer Name}.${infer Field}`
  ? {
      fields: KeysBetween<
        `${App}.${Name}`,
        Get<Get<LocalFields<ClassOf<`${App}.${Name}`>>, Field>, '~target'>
      >;
    }
  : never;

/** A link model, as far as the registry needs its class. */
export interface LinkDeclaration<in out Label> extends Declared<Label, LinkOptions<Label>> {
  readonly prototype: ModelInstance<Declared<Label, LinkOptions<Label>>> &
    Attributes<Declared<Label, LinkOptions<Label>>>;
}
