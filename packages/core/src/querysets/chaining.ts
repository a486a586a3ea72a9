import { describe, FieldError } from '../errors/index.js';
import { checkOptions, F, QUERY, trailingOptions, type Query, type Step } from '../expressions/index.js';
import { DateField, DateTimeField } from '../fields/index.js';
import { Trunc } from '../functions/index.js';
import type { FetchMode } from '../instances/instance.js';
import {
  annotationStep,
  combineStep,
  distinctStep,
  extraStep,
  filterStep,
  lockStep,
  mergeStep,
  orderStep,
  pathsStep,
  requiredKeysStep,
  sliceStep,
  STEP,
  treeStep,
  unscopedStep,
  valuesStep,
  withOwnValues,
} from '../query/index.js';
import type { TimePart } from '../signatures/columns.js';
import type { DateUnit, TimeZoneOptions } from '../signatures/functions.js';
import type { ExtraOptions, LockOptions, WalkOptions } from '../signatures/method-options.js';
import {
  allRows,
  configure,
  extend,
  SELECTION,
  type Selection,
  type Settings,
} from '../statements/selection.js';
import { isPlainObject } from '../values/index.js';
import { refuseExtra } from './misuse.js';
import { toLookup } from './prefetch.js';
import { selectStep } from './shapes.js';

const FETCH_MODES: readonly unknown[] = ['one', 'peers', 'raise'];
const UNBOUND = allRows({ meta: undefined });

/** Makes a queryset of the same class, with another selection. A symbol, so that no subclass can clash with it. */
export const DERIVE = Symbol('derive');

/** The methods that return another queryset. Each only records its arguments. */
export class ChainingQuerySet {
  #selection = UNBOUND;

  get [SELECTION](): Selection {
    return this.#selection;
  }

  set [SELECTION](selection: Selection) {
    this.#selection = selection;
  }

  get [QUERY](): Query {
    return this[SELECTION];
  }

  [DERIVE](selection: Selection): this {
    const derived = new (this.constructor as new () => this)();
    derived.#selection = selection;
    return derived;
  }

  #add(step: Step): this {
    return this[DERIVE](extend(this[SELECTION], step));
  }

  #narrow(step: Step<'filter' | 'exclude'>): this {
    const selection = this[SELECTION];
    return this[DERIVE](extend(selection, withOwnValues(step, selection.source.meta)));
  }

  #set(changes: Settings): this {
    return this[DERIVE](configure(this[SELECTION], changes));
  }

  all(...extra: unknown[]): this {
    refuseExtra('all', extra, 'Conditions go in filter({ … }).');
    return this[DERIVE](this[SELECTION]);
  }

  none(): this {
    return this.#add(STEP.none);
  }

  filter(...conditions: unknown[]): this {
    return this.#narrow(filterStep('filter', conditions));
  }

  exclude(...conditions: unknown[]): this {
    return this.#narrow(filterStep('exclude', conditions));
  }

  unscoped(...names: unknown[]): this {
    return this.#add(unscopedStep(names));
  }

  orderBy(...orderings: unknown[]): this {
    return this.#add(orderStep(orderings));
  }

  reverse(...extra: unknown[]): this {
    refuseExtra('reverse', extra, "To descend by a field, use orderBy('-name').");
    return this.#add(STEP.reverse);
  }

  distinct(...paths: unknown[]): this {
    return this.#add(distinctStep(paths));
  }

  slice(start?: number, end?: number): this {
    return this.#add(sliceStep(start, end));
  }

  annotate(...annotations: unknown[]): this {
    return this.#add(annotationStep('annotate', annotations));
  }

  alias(...annotations: unknown[]): this {
    return this.#add(annotationStep('alias', annotations));
  }

  values(...selections: unknown[]): this {
    return this.#add(valuesStep('object', selections));
  }

  valuesList(...args: unknown[]): this {
    const [selections, { flat }] = trailingOptions('valuesList()', args, ['flat']);
    return this.#add(valuesStep(flat ? 'flat' : 'tuple', selections));
  }

  select(shape: unknown, ...extra: unknown[]): this {
    const step = selectStep(this[SELECTION], shape);
    refuseExtra('select', extra, 'It takes one shape.');
    return this.#add(step);
  }

  asTable(...extra: unknown[]): this {
    refuseExtra('asTable', extra, 'It takes none.');
    return this.#add(STEP.table);
  }

  descendants(relation: string, options?: WalkOptions): this {
    return this.#add(treeStep(false, relation, options));
  }

  ancestors(relation: string, options?: WalkOptions): this {
    return this.#add(treeStep(true, relation, options));
  }

  or(other: unknown, ...extra: unknown[]): this {
    return this.#merge('or', other, extra);
  }

  and(other: unknown, ...extra: unknown[]): this {
    return this.#merge('and', other, extra);
  }

  xor(other: unknown, ...extra: unknown[]): this {
    return this.#merge('xor', other, extra);
  }

  #merge(name: Step<'merge'>['name'], other: unknown, extra: readonly unknown[]): this {
    refuseExtra(name, extra, `Chain them: a.${name}(b).${name}(c).`);
    return this.#add(mergeStep(name, other));
  }

  dates(path: string, unit: DateUnit, options?: { order?: unknown }): this {
    const { order } = checkOptions('dates()', options, ['order']);
    return this.#periods('dates()', path, Trunc(path, unit, { outputField: DateField() }), order);
  }

  datetimes(path: string, unit: DateUnit | TimePart, options?: TimeZoneOptions & { order?: unknown }): this {
    const { order, timeZone } = checkOptions('datetimes()', options, ['order', 'timeZone']);
    const period = Trunc(path, unit, { timeZone, outputField: DateTimeField() });
    return this.#periods('datetimes()', path, period, order);
  }

  #periods(where: string, path: string, period: unknown, order: unknown = 'ASC'): this {
    if (order !== 'ASC' && order !== 'DESC')
      throw new FieldError(`The order of ${where} is 'ASC' or 'DESC', not ${describe(order)}.`);
    // The test for NULL goes through an alias, so that it shares the joins of the selected value.
    const steps = [
      annotationStep('alias', [{ $period: period, $source: F(path) }]),
      filterStep('filter', [{ $source__isnull: false }]),
      valuesStep('flat', ['$period']),
      distinctStep([]),
      orderStep([order === 'ASC' ? '$period' : '-$period']),
    ];
    return this[DERIVE](steps.reduce(extend, this[SELECTION]));
  }

  union(...args: unknown[]): this {
    const [others, { all }] = trailingOptions('union()', args, ['all']);
    return others.length === 0 ? this.all() : this.#add(combineStep('union', others, all === true));
  }

  intersection(...others: unknown[]): this {
    return this.#add(combineStep('intersection', others, false));
  }

  difference(...others: unknown[]): this {
    return this.#add(combineStep('difference', others, false));
  }

  selectRelated(...args: unknown[]): this {
    const hasOptions = isPlainObject(args.at(-1));
    if (args.length > 0 && !hasOptions) return this.#add(pathsStep('selectRelated', args));
    const [paths, { depth }] = trailingOptions('selectRelated()', args, ['depth']);
    return this.#add(requiredKeysStep(paths, depth));
  }

  prefetchRelated(...lookups: unknown[]): this {
    if (lookups.length === 1 && lookups[0] === null) return this.#set({ prefetch: undefined });
    return this.#set({ prefetch: [...(this[SELECTION].settings.prefetch ?? []), ...lookups.map(toLookup)] });
  }

  fetchMode(mode: FetchMode): this {
    if (FETCH_MODES.includes(mode)) return this.#set({ fetchMode: mode });
    throw new FieldError(`fetchMode() takes 'one', 'peers' or 'raise', not ${describe(mode)}.`);
  }

  only(...paths: unknown[]): this {
    return this.#add(pathsStep('only', paths));
  }

  defer(...paths: unknown[]): this {
    return this.#add(pathsStep('defer', paths));
  }

  using(alias: string): this {
    if (typeof alias === 'string') return this.#set({ using: alias });
    throw new FieldError(`using() takes the alias of a database, not ${describe(alias)}.`);
  }

  selectForUpdate(options?: LockOptions): this {
    return this.#add(lockStep(options));
  }

  extra(options: ExtraOptions): this {
    return this.#add(extraStep(options));
  }
}
