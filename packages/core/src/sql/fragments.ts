import { copyValue } from '../values/index.js';
import type { Field } from './forward.js';

/**
 * Where a parameter stands. Beside a column (`stored`, `compared`) a database can infer its type; a `free`
 * one may need a cast. In `raw` SQL nothing is known: a string may stand for a date, a number or anything else.
 */
export type ParameterRole = 'stored' | 'compared' | 'free' | 'raw';

/** Takes one value from those of a query. */
export type ValueReader = (values: readonly unknown[]) => unknown;

/** A place in a statement that is filled anew on every run. */
export class Parameter {
  constructor(
    readonly read: ValueReader,
    /** Decides the encoding. Without one, the value goes to the driver as it is. */
    readonly field: Field | undefined,
    readonly role: ParameterRole,
  ) {}
}

/** A value written into a `sql` template. It is bound, with the type that its JavaScript type suggests. */
export class BoundValue {
  constructor(readonly value: unknown) {}
}

/** Text that depends on the values, and so is written on every run. */
export class Expansion {
  constructor(readonly write: (values: readonly unknown[]) => Sql) {}
}

export type SqlPart = string | Sql | Parameter | BoundValue | Expansion;

/** A piece of SQL whose text and values are kept apart. The `sql` tag makes one. */
export class Sql {
  constructor(readonly parts: readonly SqlPart[]) {}
}

/** A fragment whose parameters take their values from `values`, whichever statement it is made part of. */
export function withValues({ parts }: Sql, values: readonly unknown[]): Sql {
  const settled = (part: SqlPart): SqlPart => {
    if (part instanceof Sql) return withValues(part, values);
    if (part instanceof Expansion) return withValues(part.write(values), values);
    return part instanceof Parameter ? new Parameter(() => part.read(values), part.field, part.role) : part;
  };
  return new Sql(parts.map(settled));
}

const toPart = (value: unknown): SqlPart => (value instanceof Sql ? value : new BoundValue(copyValue(value)));

/** Writes SQL in which every interpolated value is bound. Another `sql` fragment is spliced in. */
export function sql(strings: TemplateStringsArray, ...values: unknown[]): Sql {
  const parts: SqlPart[] = [strings[0]];
  values.forEach((value, i) => parts.push(toPart(value), strings[i + 1]));
  return new Sql(parts);
}

/** Text that goes into the statement as it is. Never pass it input from outside the program. */
sql.raw = (text: string): Sql => new Sql([text]);

/** Fragments or values with `separator` between them. */
sql.join = (items: readonly unknown[], separator = ', '): Sql =>
  new Sql(items.flatMap((item, i) => (i === 0 ? [toPart(item)] : [separator, toPart(item)])));
