// What merged look-ups and reading ahead share: one statement that answers several `get` calls by key.
import type { Query } from '../expressions/index.js';
import { Field } from '../fields/index.js';
import { tokenOf } from '../instances/keys.js';
import type { RawRow } from '../instances/row-reader.js';
import { matchStep, metaOfQuery, STEP, stepsOf, withStep } from '../query/index.js';
import type { Compiled } from '../statements/compile.js';
import { prepare } from '../statements/prepare.js';
import type { ScopedRun } from '../statements/scope-answers.js';
import { send } from '../statements/send.js';
import { copyValue } from '../values/copy.js';

/** A `get` that asks for nothing but one value of a unique field. All of one shape share it. */
export interface KeyLookup {
  readonly compiled: Compiled;
  /** The query without its filter on the key. It holds no values. */
  readonly base: Query;
  readonly field: Field;
  /** Where the field is in a row. */
  readonly at: number;
  /** Whether its keys compare here as they do in the database. Text may not, under a collation. */
  readonly isExact: boolean;
}

/** Calls that hold no values and cannot make one row depend on another. */
const HARMLESS = new Set(['selectRelated', 'only', 'defer', 'unscoped', 'everyRow']);
const EXACT_KINDS = new Set(['integer', 'bigint', 'uuid']);

function analyze(get: Query, compiled: Compiled): KeyLookup | undefined {
  const steps = stepsOf(get.previous!);
  const filter = steps.pop();
  if (filter?.kind !== 'filter' || filter.args.length !== 1) return undefined;
  if (!steps.every(({ kind }) => HARMLESS.has(kind))) return undefined;
  const [condition] = filter.args;
  if (condition.kind !== 'lookup' || condition.value === undefined) return undefined;
  const field = metaOfQuery(get).names.get(condition.name);
  if (!(field instanceof Field) || !field.unique) return undefined;
  const column = compiled.reader!.projection.instance!.fields.find((loaded) => loaded.field === field);
  if (column === undefined) return undefined;
  // Built anew, since the caller's own query would keep the instance that it was made for.
  const everyRow: Query = { source: get.source, previous: undefined, step: undefined };
  const base = steps.reduce(withStep, everyRow);
  const isExact = EXACT_KINDS.has(field.kind) && field.valueField.type.fromDatabase === undefined;
  return { compiled, base, field, at: column.at, isExact };
}

const lookups = new WeakMap<Compiled, KeyLookup | undefined>();

/** What a `get` looks up, or `undefined` if it asks for more than a key. */
export function keyLookupOf(get: Query, compiled: Compiled): KeyLookup | undefined {
  if (!lookups.has(compiled)) lookups.set(compiled, analyze(get, compiled));
  return lookups.get(compiled);
}

/** What two runs of one look-up must have in common to share a statement. `undefined` if this one cannot. */
export function visibilityOf(scoped: ScopedRun | undefined): string | undefined {
  return scoped ? scoped.token : '';
}

/** The value that a `get` with a key look-up was given. */
export function askedValue(get: Query): unknown {
  return get.previous!.step!.args[0]!.value;
}

/** `value` as a key, or `undefined` if it is one that could fail a statement, which it must then do alone. */
export function sharableKey({ field }: KeyLookup, value: unknown): unknown {
  if (value === null || value === undefined) return undefined;
  if (typeof value === 'number' && field.kind === 'integer' && !Number.isSafeInteger(value)) return undefined;
  try {
    const key = field.parse(value);
    // A key past 2^53 fails when it is read.
    return typeof key === 'bigint' && field.kind === 'integer' ? undefined : key;
  } catch {
    return undefined;
  }
}

/** The rows of some keys, by token. They have the columns of the `get`, so its reader can read them. */
export async function readByKeys(
  lookup: KeyLookup,
  keys: readonly unknown[],
  scoped: ScopedRun | undefined,
): Promise<Map<unknown, RawRow[]>> {
  const { compiled, base, field, at } = lookup;
  const query = withStep(withStep(base, matchStep(`${field.attname}__in`, keys)), STEP.unordered);
  const { rows } = await send(prepare(compiled.db, query, scoped?.answers));
  const byToken = new Map<unknown, RawRow[]>();
  for (const row of rows) {
    const token = tokenOf(compiled.reader!.cell(row, at));
    const others = byToken.get(token);
    if (others) others.push(row);
    else byToken.set(token, [row]);
  }
  return byToken;
}

/** Rows for one caller alone. A cell may be an object that its instance would hold as it is. */
export function ownCopy(rows: readonly RawRow[] = []): RawRow[] {
  return rows.map((row) => row.map((cell) => copyValue(cell)));
}
