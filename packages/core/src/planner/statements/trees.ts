// `descendants` and `ancestors`: a recursive query finds the keys, and a new query on the model reads their rows.
import { FieldError, suggest } from '../../errors/index.js';
import type { Step } from '../../expressions/index.js';
import { COMPUTED, ManyToManyRelation, RelationField, type Field, type Hop } from '../../fields/index.js';
import type { ModelMeta } from '../../meta/index.js';
import { liftedBy, slotIn, valuesStep } from '../../query/index.js';
import { addColumn } from '../clauses/annotations.js';
import { parameter } from '../expressions/parameters.js';
import { planSelected } from '../expressions/subqueries.js';
import { settleJoins } from '../paths/join-types.js';
import { columnOf, joinAll, ownColumn } from '../paths/joins.js';
import { Select, type CommonTable, type Term } from '../plan.js';
import { Scope } from '../scope.js';
import { aggregateOf, derivedColumn, literal, lookup, not, or, subquery } from '../terms.js';
import { startAtTable, type Request } from './steps.js';

function relationToItself(meta: ModelMeta, name: string, method: string): RelationField {
  const choices = [...meta.fields, ...meta.manyToMany].filter(
    (field): field is RelationField =>
      field instanceof RelationField && field.target.concrete === field.model,
  );
  const field = choices.find((choice) => choice.name === name);
  if (field) return field;
  const hint = suggest(
    name,
    choices.map((choice) => choice.name),
  );
  throw new FieldError(
    `${method}() follows a key or a many-to-many field of ${meta} to itself, and '${name}' is not one. ${hint}`,
  );
}

/** A query on a common table, and that table's columns. */
function readerOf(common: CommonTable): { select: Select; columns: Term[] } {
  const select = new Select();
  const source = select.from({ kind: 'common', common });
  return { select, columns: common.parts[0].columns.map(({ field }, i) => derivedColumn(source, i, field)) };
}

/** The common tables of one walk. Each row has the fields in `carried`, the key first, and then its number of steps. */
class Walk {
  readonly table: ModelMeta;
  readonly #hops: readonly Hop[];
  readonly #carried: readonly Field[];
  readonly #start: CommonTable;

  constructor(
    readonly request: Request,
    readonly field: RelationField,
    readonly step: Step<'tree'>,
  ) {
    this.table = field.model;
    this.#hops = step.options.forward ? field.hops : field.reverse.hops;
    this.#carried = [...new Set([...this.table.pkFields, this.#hops[0].from])];
    const chosen = valuesStep(
      'tuple',
      this.#carried.map(({ attname }) => attname),
    );
    this.#start = { parts: [planSelected({ ...request, steps: [...request.steps, chosen] })] };
  }

  /** The key of each row that is reached, once, and if `depth` is asked for its least number of steps. */
  plan(): Select {
    const { includeSelf, depth } = this.step.options;
    const tables =
      depth === undefined && this.step.value === undefined ? [this.#reachable()] : this.#counted();
    const { select, columns } = readerOf(tables.at(-1)!);
    const [key, steps] = [columns.slice(0, this.table.pkFields.length), columns.at(-1)!];
    select.commonTables = [this.#start, ...tables];
    select.columns = depth === undefined ? key : [...key, aggregateOf('Min', [steps], select)];
    if (depth !== undefined) select.groupBy = key;
    if (!includeSelf) select.where = [lookup('gt', [steps, literal(0)])];
    return select;
  }

  /** Every step counts as the first, so `UNION` drops a row that comes again, and a cycle ends. */
  #reachable(): CommonTable {
    return this.#recursive(() => ({ next: literal(1), conditions: [] }));
  }

  /** With their steps counted, the rows of a cycle are new each time round, so something else must end it. */
  #counted(): CommonTable[] {
    const { forward, isShallow } = this.step.options;
    // Going down, a row has one way to it, so a cycle can only lead back to a row that the walk began with.
    const mayCircle = forward || this.field instanceof ManyToManyRelation;
    const reachable = mayCircle && !isShallow ? this.#reachable() : undefined;
    const counted = this.#recursive((key, steps) => {
      const conditions = [or([lookup('exact', [steps, literal(0)]), not(this.#isAtStart(key))])];
      if (this.step.value !== undefined) {
        const { index } = slotIn(this.step);
        conditions.push(
          lookup('lt', [steps, parameter((values) => values[index], COMPUTED.integer, 'compared')]),
        );
      }
      if (reachable) {
        // No shortest way has more steps than there are rows.
        const { select } = readerOf(reachable);
        select.columns = [aggregateOf('Count', [], select)];
        conditions.push(lookup('lt', [steps, subquery(select)]));
      }
      // Not the dialect's addition, which may widen a type that the first part has fixed.
      return {
        next: { kind: 'raw', strings: ['', ' + 1'], args: [steps], field: COMPUTED.integer },
        conditions,
      };
    });
    return reachable ? [reachable, counted] : [counted];
  }

  #isAtStart(key: readonly Term[]): Term {
    const { select, columns } = readerOf(this.#start);
    select.columns = columns.slice(0, key.length);
    return lookup('inQuery', [...key, subquery(select)]);
  }

  #recursive(advance: (key: Term[], steps: Term) => { next: Term; conditions: Term[] }): CommonTable {
    const { context, outer, steps: calls } = this.request;
    const first = readerOf(this.#start);
    first.select.columns = [...first.columns, literal(0)];
    const common: CommonTable = { parts: [first.select] };

    const scope = new Scope(context, this.table, outer, { kind: 'common', common, meta: this.table });
    const { root, select } = scope;
    scope.ignored = this.#hops.at(-1)!.target.scopes.filter(({ name }) => liftedBy(calls).includes(name));
    const held = this.#carried.map((field, i) => derivedColumn(root, i, field.valueField));
    this.#carried.forEach((field, i) => root.columns.set(field, held[i]));
    const steps = derivedColumn(root, held.length, COMPUTED.integer);
    const { next, conditions } = advance(held.slice(0, this.table.pkFields.length), steps);
    const reached = joinAll(root, this.#hops, scope.reach);
    select.columns = [...this.#carried.map((field) => ownColumn(reached, field)), next];
    select.where = [lookup('notnull', [select.columns[0]]), ...conditions];
    settleJoins(select);
    common.parts.push(select);
    return common;
  }
}

/** Plans the calls before `descendants` or `ancestors`, and gives the query for the rows that they lead to. */
export function startFromTree(before: Request, step: Step<'tree'>): Scope {
  const { forward, depth } = step.options;
  const method = forward ? 'ancestors' : 'descendants';
  const { features, operations } = before.context;
  if (before.steps.some(({ kind }) => kind === 'values' || kind === 'select'))
    throw new FieldError(`${method}() starts from instances, so call it before values() or select().`);
  const field = relationToItself(before.meta, step.name, method);
  if (!features.supportsRecursiveQueries) throw operations.notSupported(`${method}()`);
  const walk = new Walk(before, field, step);
  const reached = walk.plan();

  const scope = startAtTable(before);
  const key = walk.table.pkFields.map((part) => columnOf(scope.root, part, scope.reach));
  if (depth === undefined) {
    scope.conditions.push(lookup('inQuery', [...key, subquery(reached)]));
    return scope;
  }
  const source = scope.select.from({ kind: 'select', select: reached });
  const equal = key.map((column, i) => lookup('exact', [derivedColumn(source, i, column.field), column]));
  source.on = equal.length === 1 ? equal[0] : { kind: 'and', args: equal, field: COMPUTED.boolean };
  addColumn(scope, depth, derivedColumn(source, key.length, COMPUTED.integer));
  return scope;
}
