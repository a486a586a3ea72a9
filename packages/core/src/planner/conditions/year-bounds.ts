import { isWhole } from '../../fields/index.js';
import { parameter } from '../expressions/parameters.js';
import type { CallTerm, ParameterTerm, Term } from '../plan.js';
import { and, isCall, lookup } from '../terms.js';

const LAST_YEAR = 9999;
const digits = (year: number): string => String(year).padStart(4, '0');

/** An instant before the year begins in any time zone, and one after it has ended in all. */
const before = (year: number): string =>
  year <= 1 ? '0001-01-01T00:00:00Z' : `${digits(Math.min(year - 1, LAST_YEAR))}-12-31T00:00:00Z`;
const after = (year: number): string =>
  year >= LAST_YEAR ? '9999-12-31T23:59:59.999999Z' : `${digits(Math.max(year + 1, 1))}-01-02T00:00:00Z`;

/**
 * Adds to a condition such as `published__year__gte` a range of the column itself, which an index can answer.
 * The range is a day too wide and the condition stays, so the rows are the same in every time zone.
 */
export function withYearBounds(condition: CallTerm): Term {
  const [part, year] = condition.args;
  const isYear = isCall(part, 'Extract') && part.options.unit === 'year';
  if (!isYear || part.args[0].kind !== 'column' || year.kind !== 'parameter' || !isWhole(year.field))
    return condition;
  const [column] = part.args;
  const { field } = column;
  const bound = (name: 'gte' | 'lte', edge: (year: number) => string): Term => {
    const read: ParameterTerm['read'] = (values) => {
      const instant = edge(Number(year.read(values)));
      return field.parse(field.kind === 'date' ? instant.slice(0, 10) : instant);
    };
    return lookup(name, [column, parameter(read, field, 'compared')]);
  };
  const { name } = condition;
  const lower = name.startsWith('lt') ? [] : [bound('gte', before)];
  return and([...lower, ...(name.startsWith('gt') ? [] : [bound('lte', after)]), condition]);
}
