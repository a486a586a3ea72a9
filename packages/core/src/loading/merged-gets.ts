// Look-ups by key that are made in one tick go to the database as one query.
import type { Result } from '../dialect/index.js';
import type { Query } from '../expressions/index.js';
import { Field } from '../fields/index.js';
import { matchStep, metaOfQuery, STEP, stepsOf, withStep } from '../query/index.js';
import { holdRead } from '../session/held.js';
import { run } from '../session/run.js';
import { ambientScope } from '../session/scope.js';
import { prepare, type Bound, type Compiled } from '../statements/compile.js';
import { promiseOf } from '../support/maybe.js';

interface Caller {
  readonly bound: Bound;
  readonly key: unknown;
  resolve(result: Result): void;
  reject(error: unknown): void;
}

interface Batch {
  /** The query without its filter on the key. */
  readonly base: Query;
  readonly field: Field;
  readonly callers: Caller[];
}

/** Calls that hold no values and cannot make one row depend on another. */
const HARMLESS = new Set(['selectRelated', 'only', 'defer']);

/** The batches that have yet to be sent, by statement and then by scope. */
const waiting = new WeakMap<Compiled, Map<unknown, Batch>>();
const keyFields = new WeakMap<Compiled, Field | null>();

/** The unique integer or UUID field that is all a `get` asks about. Only such keys compare here as they do there. */
function findKeyField(query: Query, { reader }: Compiled): Field | null {
  const steps = stepsOf(query.previous!);
  const filter = steps.pop();
  if (filter?.kind !== 'filter' || filter.args.length !== 1 || !steps.every(({ kind }) => HARMLESS.has(kind)))
    return null;
  const [{ kind, name, value }] = filter.args;
  const field = kind === 'lookup' && value !== undefined ? metaOfQuery(query).names.get(name) : undefined;
  if (!(field instanceof Field) || !field.unique || !['integer', 'bigint', 'uuid'].includes(field.kind))
    return null;
  return reader!.projection.instance!.fields.some((loaded) => loaded.field === field) ? field : null;
}

function sendAlone({ compiled, statement, params }: Bound): Promise<Result> {
  return promiseOf(() => run(compiled.db, statement, params));
}

function sendBatch({ base, field, callers }: Batch): void {
  if (callers.length === 1)
    return void sendAlone(callers[0].bound).then(callers[0].resolve, callers[0].reject);
  const { db, reader } = callers[0].bound.compiled;
  const { at } = reader!.projection.instance!.fields.find((loaded) => loaded.field === field)!;
  const query = withStep(
    withStep(
      base,
      matchStep(
        `${field.attname}__in`,
        callers.map(({ key }) => key),
      ),
    ),
    STEP.unordered,
  );
  // The two statements select the same columns, so each caller reads its row as if it had asked alone.
  const answer = ({ rows }: Result): void => {
    const byKey = new Map<unknown, unknown[][]>();
    for (const row of rows) {
      const key = reader!.cell(row, at);
      byKey.set(key, [...(byKey.get(key) ?? []), row]);
    }
    for (const { key, resolve } of callers) resolve({ rows: byKey.get(key) ?? [], rowCount: 0 });
  };
  promiseOf(() => sendAlone(prepare(db, query)))
    .then(answer)
    .catch((error: unknown) => callers.forEach(({ reject }) => reject(error)));
}

/** The result of a `get`, shared with others like it if there are any. `undefined` if it must run by itself. */
export function mergeGet(query: Query, bound: Bound): Promise<Result> | undefined {
  const { compiled } = bound;
  if (!compiled.db.application!.mergeGets || !compiled.db.features.hasRoundTrips) return undefined;
  if (!keyFields.has(compiled)) keyFields.set(compiled, findKeyField(query, compiled));
  const field = keyFields.get(compiled);
  if (!field) return undefined;
  const { value } = query.previous!.step!.args[0]!;
  if (typeof value === 'object' || (typeof value === 'number' && !Number.isSafeInteger(value)))
    return undefined;
  const key = field.parse(value);
  // A plugin's field may parse to an object, which no row's key would be identical to.
  if (typeof key === 'object') return undefined;
  // A key past 2^53 fails when it is read, and must fail only its own caller.
  if (typeof key === 'bigint' && field.kind === 'integer') return undefined;

  const scope = ambientScope();
  const byScope = waiting.get(compiled) ?? new Map<unknown, Batch>();
  if (!byScope.has(scope)) {
    const batch: Batch = { base: query.previous!.previous!, field, callers: [] };
    waiting.set(compiled, byScope.set(scope, batch));
    holdRead(() => {
      byScope.delete(scope);
      sendBatch(batch);
    });
  }
  const { callers } = byScope.get(scope)!;
  return new Promise((resolve, reject) => callers.push({ bound, key, resolve, reject }));
}
