import { derivedName, type Term } from '../plan.js';

/** Whether a term always has a value, by the models' word. Where empty text is NULL, a NULL there is empty text. */
export function isAlwaysPresent(term: Term): boolean {
  switch (term.kind) {
    case 'column':
      if (term.source.outer) return false;
      if (term.stored) return !term.stored.null && !term.stored.generated;
      return termsBehind(term).length > 0 && termsBehind(term).every(isAlwaysPresent);
    case 'parameter':
      return term.isPresent === true;
    case 'retyped':
      return isAlwaysPresent(term.args[0]);
    case 'case':
      return (
        term.args.length % 2 === 1 &&
        term.args.every((arg, at) => (at % 2 === 0 && at < term.args.length - 1) || isAlwaysPresent(arg))
      );
    case 'call': {
      if (['Coalesce', 'Greatest', 'Least'].includes(term.name)) return term.args.some(isAlwaysPresent);
      const { nulls } = (term.definition?.spec ?? {}) as { nulls?: string };
      if (nulls === 'never') return true;
      if (term.name === 'NullIf' || term.args.some(({ field }) => field.kind === 'json')) return false;
      // A plugin's function is taken at its word only, and its name has its role before a colon.
      const isStrict = nulls === 'strict' || (nulls === undefined && !/:|^Func$/.test(term.name));
      return isStrict && term.args.length > 0 && term.args.every(isAlwaysPresent);
    }
    default:
      return false;
  }
}

/** What the queries in a `FROM` clause select for one of their columns. */
export function termsBehind({ source, name }: Extract<Term, { kind: 'column' }>): Term[] {
  const { table } = source;
  const selects =
    table.kind === 'select' ? [table.select] : table.kind === 'compound' ? table.compound.parts : [];
  return selects.flatMap(({ columns }) => columns.filter((_, at) => derivedName(at) === name));
}
