import { NotSupportedError } from '../errors/index.js';
import {
  BoundValue,
  Expansion,
  Parameter,
  splitRawSql,
  Sql,
  type SqlPart,
  type ValueReader,
} from '../expressions/index.js';
import { fieldForValue, type Field } from '../fields/index.js';
import { StoredCell } from '../sql/index.js';
import type { DatabaseOperations } from './operations.js';
import type { Statement } from './statement.js';

/** The text of a statement, and how to get each of its parameters from a query's values. */
export interface Rendered {
  readonly text: string;
  readonly binders: readonly ValueReader[];
  readonly roles: readonly Parameter['role'][];
}

function constantParameter({ value }: BoundValue, role: Parameter['role']): Parameter {
  const field = fieldForValue(value);
  const parsed = value === null ? null : field.parse(value);
  return new Parameter(() => parsed, value === null ? undefined : field, role);
}

const constants = new WeakMap<BoundValue, Parameter>();

/** A constant that is written twice stays one parameter, so that a database sees the same expression twice. */
function sharedParameter(constant: BoundValue): Parameter {
  if (!constants.has(constant)) constants.set(constant, constantParameter(constant, 'free'));
  return constants.get(constant)!;
}

/** Calls `visit` with each piece of text and each parameter in turn. Expansions need the query's `values`. */
function traverse(
  parts: readonly SqlPart[],
  values: readonly unknown[],
  visit: (part: string | Parameter) => void,
  // One that stands twice is written once, so that it has the same parameters in both places.
  expanded = new Map<Expansion, Sql>(),
): void {
  for (const part of parts) {
    if (part instanceof Sql) traverse(part.parts, values, visit, expanded);
    else if (part instanceof Expansion) {
      if (!expanded.has(part)) expanded.set(part, part.write(values));
      traverse(expanded.get(part)!.parts, values, visit, expanded);
    } else visit(part instanceof BoundValue ? sharedParameter(part) : part);
  }
}

/** Whether the text depends on the values, and so must be rendered on every run. */
export function hasExpansion(fragment: Sql): boolean {
  return fragment.parts.some(
    (part) => part instanceof Expansion || (part instanceof Sql && hasExpansion(part)),
  );
}

/** Makes the function that gives a parameter's value as the driver takes it. */
function binderFactory(operations: DatabaseOperations): (parameter: Parameter) => ValueReader {
  const encoders = new Map<Field, ReturnType<DatabaseOperations['encoder']>>();
  return ({ read, field }) => {
    if (field === undefined) return read;
    const encode = encoders.get(field) ?? operations.encoder(field);
    encoders.set(field, encode);
    return (values) => {
      const value = read(values);
      if (typeof value !== 'object') return encode(value);
      if (value === null) return null;
      return value instanceof StoredCell ? value.cell : encode(value);
    };
  };
}

/** Writes a fragment with placeholders. */
export function render(
  operations: DatabaseOperations,
  fragment: Sql,
  values: readonly unknown[] = [],
): Rendered {
  const { features, displayName } = operations.connection;
  const binderFor = binderFactory(operations);
  const binders: ValueReader[] = [];
  const roles: Parameter['role'][] = [];
  const numbered = new Map<Parameter, string>();
  const pieces: string[] = [];
  traverse(fragment.parts, values, (part) => {
    let text = typeof part === 'string' ? part : numbered.get(part);
    if (text === undefined && part instanceof Parameter) {
      text = operations.placeholder(binders.push(binderFor(part)), part.field, part.role);
      roles.push(part.role);
      if (features.hasNumberedParameters) numbered.set(part, text);
    }
    pieces.push(text!);
  });
  if (binders.length > features.maxQueryParams) {
    throw new NotSupportedError(
      `This statement has ${binders.length} parameters, and ${displayName} takes ${features.maxQueryParams}. ` +
        "Pass a list of values to the 'in' lookup, or split the query.",
    );
  }
  return { text: pieces.join(''), binders, roles };
}

/** Writes a fragment with its values as literals, for DDL. */
export function renderInline(
  operations: DatabaseOperations,
  fragment: Sql,
  values: readonly unknown[] = [],
): string {
  const binderFor = binderFactory(operations);
  let text = '';
  traverse(fragment.parts, values, (part) => {
    text += typeof part === 'string' ? part : operations.literal(binderFor(part)(values), part.field);
  });
  return text;
}

/** Prepares raw SQL, given as text with `%s` placeholders and `params`, or with the `sql` tag. */
export function compileRaw(
  operations: DatabaseOperations,
  text: string | Sql,
  params?: readonly unknown[],
): { statement: Statement; params: unknown[] } {
  const { strings, values } = splitRawSql('The raw query', text, params);
  const parts: SqlPart[] = [strings[0]];
  values.forEach((value, i) => parts.push(constantParameter(new BoundValue(value), 'raw'), strings[i + 1]));
  const { text: sql, binders } = render(operations, new Sql(parts));
  return { statement: { sql, kind: 'raw', fields: [] }, params: binders.map((bind) => bind(values)) };
}
