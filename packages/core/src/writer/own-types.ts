// Calls whose arguments have column types of their own: enums, and fields with a `dbType`.
import { bindValue, Operand, type DatabaseOperations } from '../dialect/index.js';
import { sql, type Sql } from '../expressions/index.js';
import { COMPUTED, hasOwnColumnType, membersOf, type Field } from '../fields/index.js';
import type { AggregateTerm, CallTerm, Term } from '../planner/index.js';
import { StoredCell } from '../sql/index.js';
import type { Writer } from './writer.js';

const ORDERING = ['gt', 'gte', 'lt', 'lte', 'range', 'Min', 'Max'];
const MATCHING = ['exact', 'in'];
/** What a column does in its own type, where an index can serve it. */
const IN_OWN_TYPE = [...ORDERING, ...MATCHING, 'inQuery', 'isnull', 'notnull', 'repeatedKey'];

/** The position of a value among those of an enum, which is what it sorts by. */
export function rankIn(operations: DatabaseOperations, field: Field, value: Sql): Sql {
  const alike = (text: Sql): Sql => operations.branch(new Operand([text], field), false);
  const branches = membersOf(field)!.map(
    (member, at) => sql`WHEN ${alike(bindValue(member, field))} THEN ${sql.raw(String(at))}`,
  );
  return sql`CASE ${alike(value)} ${sql.join(branches, ' ')} END`;
}

function memberAt(field: Field, rank: Sql): Sql {
  const branches = membersOf(field)!.map(
    (member, at) => sql`WHEN ${sql.raw(String(at))} THEN ${bindValue(member, field)}`,
  );
  return sql`CASE ${rank} ${sql.join(branches, ' ')} END`;
}

/** A value as it may meet those of other types. */
export function inUsualType(operations: DatabaseOperations, value: Operand): Operand {
  if (value.isValue || !hasOwnColumnType(value.field)) return value;
  const { isLarge, isEmptyIfNull } = value;
  return Object.assign(new Operand([operations.asUsualType(value)], value.field), { isLarge, isEmptyIfNull });
}

/** A parameter without what is no member. One database refuses such text, and another takes it for a position. */
function onlyMembers(term: Term, members: readonly unknown[]): Term {
  if (term.kind !== 'parameter') return term;
  const read = (values: readonly unknown[]): unknown => {
    const given = term.read(values);
    if (given instanceof StoredCell) return given;
    if (Array.isArray(given)) return given.filter((item) => members.includes(item));
    return members.includes(given) ? given : null;
  };
  return { ...term, read };
}

/** Writes a call with an argument of a type of its own. `spell` writes it from its arguments. */
export function writeWithOwnTypes(
  writer: Writer,
  term: CallTerm | AggregateTerm,
  spell: (args: Operand[]) => Sql,
): Sql {
  const { name, args } = term;
  const [first] = args;
  const members =
    first.kind === 'column' || first.kind === 'subquery' || first.kind === 'aggregate'
      ? membersOf(first.field)
      : undefined;
  const usual = (arg: Term): Operand => inUsualType(writer.operations, writer.value(arg));
  if (members && ORDERING.includes(name)) {
    const ranks = args.map(
      (arg) => new Operand([rankIn(writer.operations, first.field, usual(arg))], COMPUTED.integer),
    );
    return term.kind === 'lookup' ? spell(ranks) : memberAt(first.field, spell(ranks));
  }
  const isAlike = (arg: Term): boolean =>
    arg.kind === 'parameter' || (arg.kind === 'column' && arg.field === first.field);
  const staysOwn =
    IN_OWN_TYPE.includes(name) &&
    (name === 'inQuery' || name === 'repeatedKey' || (term.kind === 'lookup' && args.every(isAlike)));
  if (!staysOwn) return spell(args.map(usual));
  return spell(
    args.map((arg) => writer.value(members && MATCHING.includes(name) ? onlyMembers(arg, members) : arg)),
  );
}
