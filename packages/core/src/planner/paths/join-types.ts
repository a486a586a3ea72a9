import type { SpellingName } from '../../dialect/index.js';
import type { CallTerm, Select, TableSource, Term } from '../plan.js';
import { ancestry, columnsIn, termsOf } from '../terms.js';
import { keepNamedJoins } from './raw-names.js';

/** The planner's own calls that give NULL for a NULL argument. */
const STRICT_OPERATORS = new Set<SpellingName>(['add', 'sub', 'mul', 'div', 'asText', 'jsonKey']);

/** Whether a call gives NULL for a NULL argument. Missing one costs only a left join where an inner would do. */
function isStrict({ name, definition }: CallTerm): boolean {
  if (!definition) return STRICT_OPERATORS.has(name);
  return 'nulls' in definition.spec && definition.spec.nulls === 'strict';
}

/** The sources whose row of NULLs would make a value NULL. */
function nullifiedBy(term: Term): TableSource[] {
  if (term.kind === 'column') return ancestry(term.source);
  return term.kind === 'call' && isStrict(term) ? term.args.flatMap(nullifiedBy) : [];
}

/** The sources that must have a real row for a condition to be true. */
function requiredBy(condition: Term): TableSource[] {
  if (condition.kind === 'and') return condition.args.flatMap(requiredBy);
  if (condition.kind === 'or') {
    // `a__x = 1 OR b__y = 2` can be true without either, so only what every branch needs is needed.
    const [first = [], ...others] = condition.args.map(requiredBy);
    return first.filter((source) => others.every((required) => required.includes(source)));
  }
  if (condition.kind !== 'lookup' || condition.name === 'isnull' || condition.definition) return [];
  return condition.args.flatMap(nullifiedBy);
}

/** Drops the joins that nothing reads and that leave the rows as they are. */
function dropUnused(select: Select): void {
  const needed = new Set<TableSource>();
  const need = (terms: readonly Term[]): void => {
    for (const { source } of columnsIn(terms)) needed.add(source);
  };
  need(termsOf(select, false));
  for (const source of [...select.sources.filter(({ pinned }) => pinned), ...(select.lock?.of ?? [])])
    needed.add(source);
  // A set's iterator visits what is added on the way.
  for (const source of needed) if (source.on && source.select === select) need([source.on]);
  select.sources = select.sources.filter((source, i) => i === 0 || needed.has(source));
}

/**
 * Decides which joins stay, and of which type. Every join that may find no partner starts as a left join, which
 * is always right. It becomes an inner join, which databases plan better, where the filter would drop such rows.
 */
export function settleJoins(select: Select): void {
  dropUnused(select);
  keepNamedJoins(select);
  const required = new Set(select.where.flatMap(requiredBy));
  for (const source of select.sources) {
    if (!source.hop || !source.on) continue;
    const mayBeMissing = source.hop.optional || source.on.kind === 'and' || source.parent!.outer;
    source.outer = mayBeMissing && !required.has(source);
  }
}
