// Reads the argument of `select`.
import { describe, FieldError } from '../errors/index.js';
import {
  checkPath,
  Expression,
  node,
  queryOf,
  refNode,
  type Query,
  type ShapeEntry,
  type Step,
} from '../expressions/index.js';
import type { PolymorphicRelation } from '../fields/index.js';
import { noSuchRelation } from '../loading/prefetch.js';
import { isToMany, type ModelMeta, type Relation } from '../meta/index.js';
import { emptyQuery, metaOfQuery, namedNode, withStep } from '../query/index.js';
import { defaultRows } from '../statements/selection.js';
import { copyValue, isIdentifier, isPlainObject } from '../values/index.js';

/** How many levels of relations a shape has at most, and how many relations in all. Databases limit their joins. */
const [DEEPEST_SHAPE, MOST_RELATIONS] = [10, 50];

/** What `Related` gives. */
class Renamed {
  constructor(
    readonly accessor: string,
    readonly shape: unknown,
  ) {}
}

export function Related(accessor: string, shape: unknown = true): object {
  return new Renamed(checkPath('Related()', accessor), copyValue(shape));
}

/** Set while a shape is read. The function of a to-many relation calls `select` again, and that call is part of it. */
let reading: { depth: number; relations: number } | undefined;

function rowsOf(relation: Relation, shape: unknown): Query {
  const { target } = relation;
  const many = isToMany(relation);
  if (typeof shape === 'function' && many) {
    const result: unknown = shape(Reflect.get(target.model, target.defaultManagerName).all());
    const query = queryOf(result);
    if (query && metaOfQuery(query).lineage.includes(target.concrete)) return query;
    throw new FieldError(
      `The function for ${relation} in select() must return a queryset of ${target}, without await, not ${describe(result)}.`,
    );
  }
  if (shape !== true && !isPlainObject(shape)) {
    const choices = many ? 'true, a shape or a function' : 'true or a shape';
    throw new FieldError(`select() takes ${choices} for ${relation}, not ${describe(shape)}.`);
  }
  const step = node('select', { args: shape === true ? [] : entriesOf(target, shape) });
  return withStep(many ? defaultRows(target) : emptyQuery({ meta: target }), step);
}

function relatedEntry(name: string, relation: Relation, shape: unknown): ShapeEntry {
  const state = reading!;
  try {
    if (++state.depth > DEEPEST_SHAPE || ++state.relations > MOST_RELATIONS) {
      throw new FieldError(
        `The shape for select() holds itself, or has over ${DEEPEST_SHAPE} levels or ${MOST_RELATIONS} relations. For a tree, use descendants().`,
      );
    }
    return node('related', {
      name,
      options: { accessor: relation.accessor },
      query: rowsOf(relation, shape),
    });
  } finally {
    state.depth--;
  }
}

/** An entry for each model of a relation to several. A shape may have keys that only some of those have. */
function branchEntries(name: string, relation: PolymorphicRelation, shape: unknown): ShapeEntry[] {
  const { branches } = relation;
  if (!branches)
    throw new FieldError(
      `select() can follow ${relation} only if it has the option models. Use prefetchRelated().`,
    );
  if (!isPlainObject(shape)) return branches.map((branch) => relatedEntry(name, branch, shape));
  const knows = ({ names, accessors, joined }: ModelMeta, key: string): boolean =>
    names.has(key) || accessors.has(key) || joined.some((field) => field.name === key);
  return branches.map((branch) => {
    const isOthers = (key: string): boolean =>
      !knows(branch.target, key) && branches.some(({ target }) => knows(target, key));
    const own = Object.entries(shape).filter(([key]) => !isOthers(key));
    if (own.length === 0)
      throw new FieldError(`The shape for ${relation} has no key of ${branch.target}. Add one, such as pk.`);
    return relatedEntry(name, branch, Object.fromEntries(own));
  });
}

function entryOf(meta: ModelMeta, name: string, value: unknown): ShapeEntry | ShapeEntry[] {
  if (!isIdentifier(name) || name in Object.prototype || name === 'then')
    throw new FieldError(
      `${JSON.stringify(name)} cannot be a key in select(). Use letters, digits and underscores.`,
    );
  if (value instanceof Expression) return namedNode(name, value.node);
  const relation = meta.accessors.get(value instanceof Renamed ? value.accessor : name);
  if (relation) return relatedEntry(name, relation, value instanceof Renamed ? value.shape : value);
  const polymorphic = meta.polymorphic.find(
    (field) => field.name === (value instanceof Renamed ? value.accessor : name),
  );
  if (polymorphic) return branchEntries(name, polymorphic, value instanceof Renamed ? value.shape : value);
  if (value === true) return refNode(name);
  if (value instanceof Renamed) throw noSuchRelation(meta, value.accessor, 'Related()');
  if (typeof value === 'function' || isPlainObject(value)) throw noSuchRelation(meta, name, 'select()');
  throw new FieldError(
    `select() takes true or an expression for '${name}', not ${describe(value)}. Wrap a constant in Value().`,
  );
}

function entriesOf(meta: ModelMeta, shape: Record<string, unknown>): ShapeEntry[] {
  const outer = reading;
  reading ??= { depth: 0, relations: 0 };
  try {
    const entries: ShapeEntry[] = [];
    for (const name of Object.keys(shape))
      if (shape[name] !== false) entries.push(...[entryOf(meta, name, shape[name])].flat());
    if (entries.length > 0) return entries;
    throw new FieldError(
      `select() needs at least one key of ${meta}, as in select({ ${meta.pkFields[0].attname}: true }).`,
    );
  } finally {
    reading = outer;
  }
}

/** The step of `select`, for the rows of `query`. */
export function selectStep(query: Query, shape: unknown): Step<'select'> {
  if (!isPlainObject(shape))
    throw new FieldError(
      `select() takes a shape such as { title: true }, not ${describe(shape)}. For names, use values().`,
    );
  if (query.source.meta?.linked) return node('select', { args: entriesOf(query.source.meta, shape) });
  // Before `setup()` nothing is known of relations, so the shape waits until the query is used.
  const copy = copyValue(shape);
  let args: ShapeEntry[] | undefined;
  const get = (): ShapeEntry[] => (args ??= entriesOf(metaOfQuery(query), copy));
  return Object.defineProperty(node('select', { args: [] }), 'args', { get, enumerable: true });
}
