// The values of `create`, which may hold those of the rows that hang from the new one.
import type { Get, KeysWhere, Unchecked } from '../signatures/utilities.js';
import type { FieldsOf, Lineage } from './declarations.js';
import type { EdgesTo, ToOneNames } from './graph.js';
import type { NewValues, PartialValues } from './inputs.js';
import type { ClassOf, IsKnown } from './registry.js';
import type { MemberOrKey } from './related.js';

type Links<Target> = readonly (MemberOrKey<Target> | NestedValues<Target>)[];

type Children<Source, Kind, Key> = Kind extends 'manyToMany'
  ? Links<Source>
  : Kind extends 'oneToOne'
    ? NestedValues<Source, Key>
    : readonly NestedValues<Source, Key>[];

type Owned<Declaration> = readonly NestedValues<
  Get<Declaration, '~target'>,
  Get<Get<Declaration, '~options'>, 'fills'>
>[];

type RelatedValues<Class, Fields = FieldsOf<Class>> = {
  [Name in KeysWhere<Fields, { '~relation': 'manyToMany' }>]?: Links<Get<Get<Fields, Name>, '~target'>>;
} & {
  [Name in KeysWhere<Fields, { '~relation': 'oneToMany' }>]?: Owned<Get<Fields, Name>>;
} & {
  [Each in EdgesTo<Lineage<Class>> as Each['accessor']]?: Children<Each['source'], Each['kind'], Each['key']>;
};

/** The values of a new row, its children and its links. `Supplied` names a key that comes from elsewhere. */
export type NestedValues<Label, Supplied = never> =
  IsKnown<Label> extends true
    ? NewValues<ClassOf<Label>, Supplied> & RelatedValues<ClassOf<Label>>
    : Record<string, Unchecked>;

type ParentNames<Class> = ToOneNames<FieldsOf<Class>>;

/** Any of a row's values. A key may be given the values of a parent, to make it too. */
type SomeValues<Label, Class = ClassOf<Label>> =
  IsKnown<Label> extends true
    ? Omit<PartialValues<Class>, ParentNames<Class>> &
        RelatedValues<Class> & {
          [Name in ParentNames<Class>]?:
            Get<PartialValues<Class>, Name> | SomeValues<Get<Get<FieldsOf<Class>, Name>, '~target'>>;
        }
    : Record<string, Unchecked>;

type ModelOf<Label, Row> = { readonly '~label': Label; readonly prototype: Row };

/** The type of `make`. */
export interface MakeType {
  <Label, Row>(model: ModelOf<Label, Row>, values: readonly NoInfer<SomeValues<Label>>[]): Promise<Row[]>;
  <Label, Row>(
    model: ModelOf<Label, Row>,
    values: NoInfer<SomeValues<Label>>,
    options: { count: number },
  ): Promise<Row[]>;
  <Label, Row>(model: ModelOf<Label, Row>, values?: NoInfer<SomeValues<Label>>): Promise<Row>;
}
