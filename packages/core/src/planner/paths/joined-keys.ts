// The terms of a relation that joins on any fields, perhaps with a condition.
import { ValidationError } from '../../errors/index.js';
import { meetAsText, type Field, type Hop } from '../../fields/index.js';
import { templateNode } from '../../query/index.js';
import { parameter } from '../expressions/parameters.js';
import { asText } from '../expressions/types.js';
import type { ParameterTerm, TableSource, Term } from '../plan.js';
import { Scope, type Reach } from '../scope.js';
import { and, findTerms, isSubquery, lookup, members } from '../terms.js';
import { columnOf, ownColumn, tableOf } from './joins.js';
import { conditionsOn } from './row-scopes.js';

function keyOf(own: readonly Field[], other: readonly Field[], column: (field: Field) => Term): Term {
  const terms = own.map((field, i) => (meetAsText(field, other[i]) ? asText(column(field)) : column(field)));
  return terms.length === 1 ? terms[0] : { kind: 'tuple', args: terms, field: own[0] };
}

/** What a hop compares of the row that it leaves: one term, or a tuple. */
export function leavingKey(source: TableSource, { from, joined }: Hop, reach: Reach): Term {
  const column = (field: Field): Term => columnOf(source, field, reach);
  return joined ? keyOf(joined.from, joined.to, column) : column(from);
}

/** What a joined hop compares of the row that it reaches. */
export function reachedKey(source: TableSource, { joined }: Hop, reach: Reach): Term {
  return keyOf(joined!.to, joined!.from, (field) => ownColumn(tableOf(source, field.model, reach), field));
}

/** Whether two keys are equal, column by column. */
export function sameKeys(left: Term, right: Term): Term {
  return and(members(left).map((term, i) => lookup('exact', [term, members(right)[i]])));
}

/** Whether a key is among those that `read` gives. Each of those is a list where the key is a tuple. */
export function amongKeys(key: Term, read: (values: readonly unknown[]) => unknown): Term {
  if (key.kind !== 'tuple') return lookup('in', [key, parameter(read, key.field, 'compared')]);
  return lookup('inRows', [...key.args, parameter(read, key.field)], {
    fields: key.args.map(({ field }) => field),
  });
}

/** Whether a key is that of one owner, whose values `read` gives as a list. */
export function isKeyOfOwner(key: Term, hop: Hop, read: (values: readonly unknown[]) => unknown): Term {
  const valueAt = ({ field }: Term, i: number): Term =>
    parameter(
      (values) => {
        const value = (read(values) as unknown[])[i] ?? null;
        if (value !== null) return field.parse(value);
        throw new ValidationError(
          `This ${hop.from.model} has no ${hop.joined!.from[i].name} yet. Save it first.`,
        );
      },
      field,
      'compared',
    );
  return and(members(key).map((term, i) => lookup('exact', [term, valueAt(term, i)])));
}

/** The condition of a joined hop, for the table of the referring rows. */
export function joinConditions(source: TableSource, { key, joined }: Hop, { scope }: Reach): readonly Term[] {
  if (!joined?.condition) return [];
  const own: unknown[] = [];
  const written = templateNode(joined.condition.node, own);
  const apart = new Scope({ ...scope.context, conditionOf: () => undefined }, source.meta);
  const conditions = conditionsOn(source, written, apart, `The condition of ${key}`);
  // Its values belong to the relation, and are not among those of the query.
  const bounds = findTerms(conditions, isSubquery).flatMap(({ select }) =>
    [select.limit ?? [], select.offset ?? []].flat(),
  );
  for (const term of findTerms(
    [...conditions, ...bounds],
    (each): each is ParameterTerm => each.kind === 'parameter',
  )) {
    const { read } = term;
    Object.assign(term, { read: () => read(own) });
  }
  return conditions;
}
