import { NON_FIELD_ERRORS, ValidationError } from '../errors/index.js';
import {
  childrenOf,
  Expression,
  made,
  node,
  sourceNode,
  typedNode,
  withoutOrder,
  type AnyNode,
  type Node,
  type Step,
} from '../expressions/index.js';
import { COMPUTED, type Field } from '../fields/index.js';
import { builtInName, Extract } from '../functions/index.js';
import { Problems } from '../instances/cleaning.js';
import { InstanceState, modelOf } from '../instances/instance.js';
import { hasPrimaryKey, primaryKeyOf } from '../instances/keys.js';
import type { AnyInstance, ModelMeta, TableConstraint } from '../meta/index.js';
import { annotationStep, candidateNode, filterStep, namedNode, STEP } from '../query/index.js';
import { everyRow, extend, instanceDatabase } from '../statements/selection.js';
import { queryRows } from '../statements/send.js';
import { excludedFields, ownMessage, type CleanOptions } from './validate.js';

/** The fields that some expressions read. */
function fieldsIn(table: ModelMeta, expression: AnyNode): Field[] {
  const { kind, name } = expression;
  const own =
    kind === 'ref' || kind === 'lookup'
      ? [table.names.get(name.replace(/^-/, '').split('__')[0]) as Field]
      : [];
  return [...own.filter(Boolean), ...childrenOf(expression).flatMap((child) => fieldsIn(table, child))];
}

/** Whether an expression holds SQL of the application's, which may do more than give a value: a sequence moves on. */
function hasOwnSql(expression: AnyNode): boolean {
  const isFunc = expression.kind === 'call' && builtInName(expression.options.definition) === 'Func';
  return isFunc || expression.kind === 'raw' || childrenOf(expression).some(hasOwnSql);
}

/** Asks the database whether an instance would break the rules of one of its tables. */
class TableCheck {
  /** Set once an expression needs a value that is excluded, or that only the database will know. */
  #isUndecidable = false;

  constructor(
    readonly table: ModelMeta,
    readonly row: AnyInstance,
    readonly excluded: ReadonlySet<Field>,
  ) {}

  /** A field's name or an expression as it would be for the instance. */
  readonly ofInstance = (source: unknown): Expression => {
    const expression = withoutOrder(sourceNode(source, 'a constraint'));
    const values = new Map<Field, unknown>();
    const computed = new Map<Field, Node<'named'>>();
    const take = (field: Field): void => {
      if (values.has(field) || computed.has(field)) return;
      const value = this.#valueOf(field);
      if (value instanceof Expression) {
        fieldsIn(this.table, value.node).forEach(take);
        computed.set(field, namedNode(field.name, value.node));
        return;
      }
      if (value === undefined) this.#isUndecidable = true;
      values.set(field, this.#isUndecidable || value === null ? null : field.parse(value));
    };
    fieldsIn(this.table, expression).forEach(take);
    return made(
      'candidate',
      [],
      candidateNode([...values.keys()], [...values.values()], expression, [...computed.values()]),
    );
  };

  /** What a field would hold: a value, or an expression that gives it. `undefined` if that cannot be told. */
  #valueOf(field: Field): unknown {
    if (this.excluded.has(field)) return undefined;
    if (field.generated) return field.generated;
    const given = this.row[field.attname];
    const value = given === undefined ? field.options.dbDefault : given;
    if (!(value instanceof Expression)) return value;
    // An assigned expression reads the stored row, and not the instance.
    const readsRows = (part: AnyNode): boolean =>
      part.query !== undefined || childrenOf(part).some(readsRows);
    const isForeseeable =
      !hasOwnSql(value.node) && !readsRows(value.node) && fieldsIn(this.table, value.node).length === 0;
    return isForeseeable ? value : undefined;
  }

  async #ask(steps: readonly Step[]): Promise<unknown[]> {
    const db = instanceDatabase(this.table, this.row, undefined);
    return this.#isUndecidable ? [] : queryRows(db, steps.reduce(extend, everyRow(this.table)));
  }

  /** Whether a condition is false for the instance. As in SQL, NULL passes. */
  async fails(condition: Expression): Promise<boolean> {
    return (
      (
        await this.#ask([
          node('evaluate', { args: [typedNode(this.ofInstance(condition).node, COMPUTED.boolean)] }),
        ])
      )[0] === false
    );
  }

  /** Whether another row meets `conflicts`, where both it and the instance meet `condition`. */
  async conflictsWith(conflicts: readonly Step[], condition?: Expression): Promise<boolean> {
    const { table, row } = this;
    const steps = [
      ...conflicts,
      filterStep('filter', condition ? [condition, this.ofInstance(condition)] : []),
    ];
    if (!InstanceState.provenance(row).adding && hasPrimaryKey(table, row))
      steps.push(filterStep('exclude', [{ pk: primaryKeyOf(table, row) }]));
    return (await this.#ask([...steps, STEP.exists])).length > 0;
  }

  /** Whether another row has the same keys. Two NULLs differ, unless `nullsDistinct` is false. */
  isTaken(keys: readonly unknown[], condition?: Expression, nullsDistinct = true): Promise<boolean> {
    const steps = keys.flatMap((key, i) => {
      const written = sourceNode(key, 'a constraint');
      const [theirs, ours] = [`$theirs${i}`, `$ours${i}`];
      const named = {
        [theirs]: made('key', [], withoutOrder(written)),
        [ours]: this.ofInstance(key),
      };
      const equal = filterStep('filter', [{ [theirs]: named[ours] }]);
      const bothNull = filterStep('filter', [{ [theirs]: null, [ours]: null }]);
      const either = node('or', { args: [equal, bothNull].map(({ args }) => node('and', { args })) });
      return [annotationStep('alias', [named]), nullsDistinct ? equal : node('filter', { args: [either] })];
    });
    return this.conflictsWith(steps, condition);
  }
}

/** Each option that makes a value unique within a period, with the parts of a date that must agree. */
const PERIODS = [
  ['uniqueForDate', 'day', ['year', 'month', 'day']],
  ['uniqueForMonth', 'month', ['month']],
  ['uniqueForYear', 'year', ['year']],
] as const;

function takenError(
  table: ModelMeta,
  row: AnyInstance,
  names: readonly string[],
  message?: string,
): ValidationError {
  const fields = names.map((name) => table.getField(name) as Field);
  const text =
    message ??
    (fields.length === 1 ? ownMessage(fields[0], 'unique', row[fields[0].attname]) : undefined) ??
    `Another ${table.verboseName} has this ${fields.map(({ verboseName }) => verboseName).join(' and ')}.`;
  return new ValidationError({ [fields.length === 1 ? fields[0].name : NON_FIELD_ERRORS]: text });
}

export async function validateUnique(row: AnyInstance, options?: CleanOptions): Promise<void> {
  const meta = modelOf(row);
  const excluded = excludedFields(row, 'validateUnique()', options);
  const problems = new Problems();
  for (const table of meta.lineage) {
    const unique = table.localFields
      .filter((field) => field.unique && !field.primaryKey)
      .map(({ name }) => [name]);
    const key =
      InstanceState.provenance(row).adding && hasPrimaryKey(table, row)
        ? [table.pkFields.map(({ name }) => name)]
        : [];
    for (const names of [...key, ...unique, ...table.uniqueTogether]) {
      if (await new TableCheck(table, row, excluded).isTaken(names))
        problems.add(takenError(table, row, names));
    }
    for (const field of table.localFields) {
      for (const [option, period, parts] of PERIODS) {
        const date = field.options[option] as string | undefined;
        if (date === undefined) continue;
        const keys = [field.name, ...parts.map((part) => Extract(date, part))];
        if (!(await new TableCheck(table, row, excluded).isTaken(keys))) continue;
        const usual = `Another ${table.verboseName} has this ${field.verboseName} in the same ${period}.`;
        problems.add(
          new ValidationError({
            [field.name]: ownMessage(field, 'uniqueForDate', row[field.attname]) ?? usual,
          }),
        );
      }
    }
  }
  problems.throwIfAny(meta);
}

async function isBroken(check: TableCheck, { type, options }: TableConstraint): Promise<boolean> {
  const { condition, fields, expressions, nullsDistinct } = options;
  if (type.conflicts)
    return check.conflictsWith(
      [filterStep('filter', [type.conflicts(options, check.ofInstance, check.row)])],
      condition,
    );
  if (type.name === 'CheckConstraint') return check.fails(condition!);
  return type.name === 'UniqueConstraint' && check.isTaken(fields ?? expressions!, condition, nullsDistinct);
}

export async function validateConstraints(row: AnyInstance, options?: CleanOptions): Promise<void> {
  const problems = await brokenConstraints(row, excludedFields(row, 'validateConstraints()', options));
  problems.throwIfAny(modelOf(row));
}

/** Asks about the constraints that `include` takes, as far as they read no field that is `excluded`. */
export async function brokenConstraints(
  row: AnyInstance,
  excluded: ReadonlySet<Field>,
  include: (constraint: TableConstraint) => boolean = () => true,
): Promise<Problems> {
  const problems = new Problems();
  for (const table of modelOf(row).lineage) {
    for (const constraint of table.constraints.filter(include)) {
      if (!(await isBroken(new TableCheck(table, row, excluded), constraint))) continue;
      const { fields, condition, violationErrorMessage, name } = constraint.options;
      const message = violationErrorMessage?.replaceAll('%(name)s', name!);
      problems.add(
        fields && !condition
          ? takenError(table, row, fields, message)
          : new ValidationError(message ?? `The constraint '${name}' does not hold.`),
      );
    }
  }
  return problems;
}
