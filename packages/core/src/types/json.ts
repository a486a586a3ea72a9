// What an instance's `toJSON` gives.
import type { BigJson, Json, ValueOf } from '../signatures/columns.js';
import type { Flatten, Get } from '../signatures/utilities.js';
import type { FieldsOf, LabelOf, Parents, WithTrait } from './declarations.js';
import type { AccessorsOf } from './graph.js';
import type { VisibleColumns } from './inputs.js';
import type { Instance, IsKnown } from './registry.js';

/** JSON has no `bigint` and no bytes, so they become text. An instance is shown by its own `toJSON`. */
type Shown<Value> = BigJson extends Value ? (unknown extends Value ? Value : Json) : ShownEach<Value>;

type ShownEach<Value> = Value extends bigint | Uint8Array
  ? string
  : Value extends { '~loaded': true; toJSON(): infer Row }
    ? Row
    : Value extends Json | Date | undefined | ((...parameters: never) => unknown)
      ? Value
      : { [Key in keyof Value]: Shown<Value[Key]> };

type ShownRelation<Step> = Step extends { '~target': infer Target; '~many': infer Many }
  ? Many extends true
    ? Shown<Instance<Target>>[]
    : Shown<Instance<Target>> | null
  : never;

/** The to-one relations that `selectRelated` has loaded. */
type LoadedNames<Row, Name> = Name extends keyof Row
  ? [Row[Name]] extends [{ '~loaded': true } | null]
    ? Name
    : never
  : never;

type Members<
  Row,
  Columns,
  Relations,
  Gained extends keyof Row,
  Loaded extends keyof Row = LoadedNames<Row, keyof Relations>,
> = Flatten<
  { [Name in keyof Columns & keyof Row]: Shown<ValueOf<Columns[Name]>> } & {
    [Name in Gained | Loaded]: Shown<Row[Name]>;
  } & { [Name in Exclude<keyof Relations, Loaded>]?: ShownRelation<Relations[Name]> }
>;

/** Whether a parent has a `toJSON` of its own. The library's declares its `this`. */
type IsReplaced<Parent> = Parent extends { prototype: { toJSON: infer Method } }
  ? unknown extends ThisParameterType<Method>
    ? true
    : IsReplaced<Parents<Parent>>
  : never;

/** The JSON of `Row`, an instance of `Class` that may have lost fields to `defer` and gained annotations. */
export type JsonOf<Class, Row, Label = LabelOf<Class>> =
  IsKnown<Label> extends false
    ? Record<string, unknown>
    : true extends IsReplaced<Parents<Class>>
      ? Record<string, unknown>
      : Members<
          Row,
          VisibleColumns<Class>,
          Omit<AccessorsOf<Label>, WithTrait<FieldsOf<Class>, 'hidden'>>,
          Exclude<keyof Row, keyof Get<Class, 'prototype'>>
        >;
