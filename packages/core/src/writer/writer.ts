import {
  joinConditions,
  Operand,
  STANDARD_LOOKUPS,
  type Call,
  type DatabaseOperations,
} from '../dialect/index.js';
import { forVendor, Parameter, sql, Sql } from '../expressions/index.js';
import { hasOwnColumnType } from '../fields/index.js';
import {
  hasAggregate,
  isAlwaysPresent,
  isCondition,
  type AggregateTerm,
  type CallTerm,
  type Select,
  type Term,
} from '../planner/index.js';
import { writeAggregate } from './aggregate.js';
import { Aliases } from './aliases.js';
import { LargeObjects } from './large-objects.js';
import { inUsualType, writeWithOwnTypes } from './own-types.js';
import { writeSelect } from './select.js';

/** The lookups that may be written with a subquery. */
const MEMBERSHIPS = new Set<string>(['in', 'inRows', 'inQuery']);

/** Whether a condition is never NULL, so that a plain `NOT` is its opposite. */
function isTwoValued(term: Term): boolean {
  if (term.kind === 'not' || term.kind === 'exists') return true;
  if (term.kind === 'and' || term.kind === 'or') return term.args.every(isTwoValued);
  if (term.kind !== 'lookup' || term.definition) return false;
  if (term.name === 'isnull' || term.name === 'notnull') return true;
  const neverNull = (arg: Term): boolean =>
    arg.kind === 'parameter'
      ? arg.role === 'compared'
      : arg.kind === 'column' &&
        !arg.source.outer &&
        arg.stored?.null === false &&
        !arg.stored.generated &&
        arg.field.kind !== 'text';
  return term.args.every(neverNull);
}

/** Turns the terms of one statement into SQL. */
export class Writer {
  readonly aliases: Aliases;
  readonly large: LargeObjects;
  // A term that is used twice is written once, so that a database sees the same parameters in both places.
  readonly #written = new Map<Term, Sql>();
  /** The select whose `HAVING` is being written, where that cannot name its keys. */
  #groups: Select | undefined;
  #repeated: readonly Term[] = [];

  constructor(
    readonly operations: DatabaseOperations,
    /** In a table's definition, columns stand without their table. */
    readonly qualifies = true,
  ) {
    this.aliases = new Aliases(operations);
    this.large = new LargeObjects(operations, !qualifies);
  }

  /** A term where a value is needed. */
  value(term: Term): Operand {
    const written = this.#write(term);
    const { operations } = this;
    if (isCondition(term)) return new Operand([operations.conditionAsValue(written)], term.field);
    if (written instanceof Operand && written.isValue && written.field === term.field) return written;
    const isNarrowed = this.large.narrowed.has(term);
    const operand = new Operand([written], term.field);
    const value = isNarrowed ? new Operand([operations.comparable(operand)], term.field) : operand;
    value.isLarge = this.large.has(term);
    value.isEmptyIfNull =
      operations.connection.features.interpretsEmptyStringsAsNulls &&
      term.field.kind === 'text' &&
      isAlwaysPresent(term);
    return value;
  }

  /** A term where rows are sorted, or told apart within a window or an aggregate, by its value. */
  comparable(term: Term, clause: 'DISTINCT' | 'GROUP BY' | 'ORDER BY'): Operand {
    if (term.kind === 'column') this.operations.checkComparable(term.field, clause);
    const value = this.value(term);
    return value.isLarge ? new Operand([this.operations.comparable(value)], term.field) : value;
  }

  /** A column as it is stored. */
  bareColumn({ name, source }: Extract<Term, { kind: 'column' }>): Sql {
    const quoted = this.operations.quoteName(name);
    return sql.raw(this.qualifies ? `${this.aliases.of(source)}.${quoted}` : quoted);
  }

  /** A term where a condition is needed. */
  condition(term: Term): Sql {
    if (isCondition(term) || term.kind === 'raw') return this.#write(term);
    return this.operations.valueAsCondition(this.#write(term));
  }

  /** Conditions that must all hold, or `undefined` if there are none. */
  all(conditions: readonly Term[]): Sql | undefined {
    return conditions.length === 0
      ? undefined
      : joinConditions(
          conditions.map((term) => this.condition(term)),
          'AND',
        );
  }

  /** The conditions on a select's groups. */
  having(select: Select): Sql | undefined {
    if (this.operations.connection.features.havingSeesGroupKeys) return this.all(select.having);
    this.#groups = select;
    const written = this.all(select.having);
    this.#groups = undefined;
    return written;
  }

  /** Runs `write`, within which these terms repeat what the select is grouped or made distinct by. */
  repeating<T>(keys: readonly Term[], write: () => T): T {
    const outer = this.#repeated;
    this.#repeated = keys;
    const written = write();
    this.#repeated = outer;
    return written;
  }

  /** A key has one value in its group, which is therefore also the least. */
  #writeForGroups(term: Term, select: Select): Sql {
    const isColumn = term.kind === 'column' && term.source.select === select;
    // A server may get `MIN(key) IN (SELECT …)` wrong, so the whole test goes inside.
    const isMembership = term.kind === 'lookup' && MEMBERSHIPS.has(term.name) && !hasAggregate(select, term);
    const isKey = isColumn || isMembership || (select.groupBy.includes(term) && !isCondition(term));
    if (!isKey && term.kind !== 'aggregate' && !('select' in term)) return this.#writeAnew(term);
    this.#groups = undefined;
    const plain = this.#write(term);
    this.#groups = select;
    return isKey ? sql`MIN(${plain})` : plain;
  }

  #write(term: Term): Sql {
    if (this.#groups) return this.#writeForGroups(term, this.#groups);
    const written = this.#written.get(term) ?? this.#writeAnew(term);
    this.#written.set(term, written);
    if (term.kind === 'column' || term.kind === 'parameter' || !this.#repeated.includes(term)) return written;
    const { field } = term;
    return this.#spell({ kind: 'call', name: 'repeatedKey', args: [], options: {}, field }, [
      new Operand([written], field),
    ]);
  }

  #writeAnew(term: Term): Sql {
    const { operations } = this;
    switch (term.kind) {
      case 'column':
        return term.stored
          ? operations.columnValue(this.bareColumn(term), term.field)
          : this.bareColumn(term);
      case 'parameter': {
        const parameter = new Parameter(term.read, term.field, term.role);
        return new Operand([parameter], term.field, parameter);
      }
      case 'call':
      case 'lookup':
      case 'aggregate':
      case 'window':
        if (term.args.some(({ field }) => hasOwnColumnType(field)))
          return writeWithOwnTypes(this, term, (args) => this.#spell(term, args));
        return this.#spell(
          term,
          term.args.map((arg) =>
            'distinct' in term && term.distinct ? this.comparable(arg, 'DISTINCT') : this.value(arg),
          ),
        );
      case 'and':
      case 'or':
        if (term.args.length === 0) return sql.raw(term.kind === 'and' ? '1 = 1' : '1 = 0');
        return sql`(${joinConditions(
          term.args.map((arg) => this.condition(arg)),
          term.kind === 'and' ? 'AND' : 'OR',
        )})`;
      case 'not':
        return this.#negate(term.args[0]);
      case 'case':
        return this.#case(term.args);
      case 'retyped':
        return sql`${this.value(term.args[0])}`;
      case 'tuple':
        throw operations.notSupported('a composite key as one value');
      case 'subquery':
        return sql`(${writeSelect(this, term.select)})`;
      case 'exists':
        return sql`EXISTS (${writeSelect(this, term.select)})`;
      case 'raw':
        return new Sql([
          '(',
          ...term.strings.flatMap((text, i) => (i === 0 ? [text] : [this.#inRawSql(term.args[i - 1]), text])),
          ')',
        ]);
    }
  }

  #spell(term: CallTerm | AggregateTerm, args: Operand[]): Sql {
    const { operations } = this;
    const { name, definition, options, field: output } = term;
    // A backend binds a list through a subquery, which a table's definition cannot hold.
    const inlined = name === 'in' && !this.qualifies ? STANDARD_LOOKUPS.in : undefined;
    const spelling =
      inlined ?? operations.spelling(name) ?? forVendor(definition?.spec.sql, operations.connection.vendor);
    const written = definition?.spec.name ?? name;
    if (!spelling)
      throw operations.notSupported(term.kind === 'lookup' ? `the lookup '${written}'` : written);
    const aggregate: Call['aggregate'] = (sqlName, given = args, suffix) =>
      writeAggregate(this, term as AggregateTerm, sqlName, given, suffix);
    return spelling({ args, output, options, operations, aggregate, inDefinition: !this.qualifies });
  }

  /** Raw SQL in a table's definition is written for the column as it is, and so is a value that stands for one. */
  #inRawSql(term: Term): Sql {
    if (term.kind === 'parameter' && (hasOwnColumnType(term.field) || term.field.options.storedAs))
      return this.#spell({ kind: 'call', name: 'store', args: [], options: {}, field: term.field }, [
        this.value(term),
      ]);
    return term.kind === 'column' && !this.qualifies ? this.bareColumn(term) : this.value(term);
  }

  #negate(condition: Term): Sql {
    const written = this.condition(condition);
    if (condition.kind === 'exists') return sql`NOT ${written}`;
    if (isTwoValued(condition)) return sql`NOT (${written})`;
    const { field } = condition;
    return this.#spell({ kind: 'lookup', name: 'notTrue', args: [], options: {}, field }, [
      new Operand([written], field),
    ]);
  }

  #case(args: readonly Term[]): Sql {
    const { operations } = this;
    const isAnyLarge = args.some((term) => this.large.has(term));
    const result = (term: Term): Sql =>
      operations.branch(inUsualType(operations, this.value(term)), isAnyLarge);
    const parts: Sql[] = [];
    for (let i = 0; i + 1 < args.length; i += 2)
      parts.push(sql`WHEN ${this.condition(args[i])} THEN ${result(args[i + 1])}`);
    if (args.length % 2 === 1) parts.push(sql`ELSE ${result(args.at(-1)!)}`);
    return sql`CASE ${sql.join(parts, ' ')} END`;
  }
}
