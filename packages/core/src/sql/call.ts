import type { DatabaseOperations, Field } from './forward.js';
import { Expansion, Parameter, sql, Sql, type SqlPart } from './fragments.js';

/** The part of a call that decides its SQL, as opposed to its values. */
export type Options = Readonly<Record<string, unknown>>;

/** An argument of a function or a lookup: its SQL, which a `sql` template splices in, and its type. */
export class Operand extends Sql {
  readonly #parameter: Parameter | undefined;
  /** Whether it may be a large object: one by `operations.isLarge`, or text, JSON or bytes made from one. */
  isLarge = false;
  /** With `features.interpretsEmptyStringsAsNulls`: whether it is text that is NULL only where it is empty. */
  isEmptyIfNull = false;

  constructor(
    parts: readonly SqlPart[],
    readonly field: Field,
    parameter?: Parameter,
  ) {
    super(parts);
    this.#parameter = parameter;
  }

  /** Whether it is a value from the program, and not a column or a computed result. */
  get isValue(): boolean {
    return this.#parameter !== undefined;
  }

  /**
   * Binds `convert(value)` in place of the value, on every run. The result is encoded as `field`, or without
   * one goes to the driver as it is. `null` is not converted. Only for an operand that `isValue`.
   */
  mapValue<T>(convert: (value: T) => unknown, field?: Field): Sql {
    const { read, role } = this.#parameter!;
    const converted = (values: readonly unknown[]): unknown => {
      const value = read(values);
      return value === null ? null : convert(value as T);
    };
    return new Sql([new Parameter(converted, field, role)]);
  }

  /** Writes SQL from the value on every run. This costs time, so prefer `mapValue`. Only if it `isValue`. */
  expand<T>(write: (value: T) => Sql): Sql {
    const { read } = this.#parameter!;
    return new Sql([new Expansion((values) => write(read(values) as T))]);
  }
}

/** Binds a fixed value as `field`, or without one hands it to the driver as it is. */
export function bindValue(value: unknown, field?: Field): Sql {
  return new Sql([new Parameter(() => value, field, 'compared')]);
}

/** One use of a function, an operator, a lookup or an aggregate, as its spelling sees it. */
export interface Call<Own = Options> {
  readonly args: readonly Operand[];
  /** The type of the result. */
  readonly output: Field;
  readonly options: Own;
  readonly operations: DatabaseOperations;
  /** Whether it stands in a table's definition, which other programs that use the database must understand too. */
  readonly inDefinition?: boolean;
  /**
   * For an aggregate or a window function: `NAME(args)` with whichever of `DISTINCT`, `ORDER BY`, `FILTER`
   * and `OVER` apply. `args` defaults to the call's own, and `suffix` goes before the closing bracket.
   */
  aggregate(name: string, args?: readonly Sql[], suffix?: Sql): Sql;
}

/**
 * Writes a call in one database's SQL. The result must be safe as an operand, so put an operator's in brackets;
 * a lookup's needs them only around `AND` and `OR`. An argument may be used any number of times.
 */
export type Spelling<Own = Options> = (call: Call<Own>) => Sql;

/** The spelling `NAME(arg, …)`. */
export function sqlFunction(name: string): Spelling {
  return ({ args }) => sql`${sql.raw(name)}(${sql.join(args)})`;
}

/** The spelling of an aggregate or a window function that takes the call's own arguments. */
export function sqlAggregate(name: string): Spelling {
  return (call) => call.aggregate(name);
}

/** The spelling `CAST(arg AS type)`, to the type of the result. */
export const sqlCast: Spelling = ({ args, output, operations }) =>
  sql`CAST(${args[0]} AS ${sql.raw(operations.castType(output))})`;

/** The spelling `(left OPERATOR right)`. */
export function sqlOperator(operator: string): Spelling {
  return ({ args }) => sql`(${sql.join(args, ` ${operator} `)})`;
}

/** How many conditions share one pair of brackets. Databases limit the depth of an expression, not its size. */
const GROUP_SIZE = 32;

/** Joins conditions by `AND` or `OR`. A long list becomes a shallow tree. */
export function joinConditions(conditions: readonly Sql[], connector: 'AND' | 'OR'): Sql {
  if (conditions.length <= GROUP_SIZE) return sql.join(conditions, ` ${connector} `);
  const groups: Sql[] = [];
  for (let start = 0; start < conditions.length; start += GROUP_SIZE) {
    groups.push(sql`(${sql.join(conditions.slice(start, start + GROUP_SIZE), ` ${connector} `)})`);
  }
  return joinConditions(groups, connector);
}
