// A cursor belongs to one ordering. This describes it without what a filter or a choice of columns would change.
import type { ModelMeta } from '../../meta/index.js';
import { derivedName, type ColumnTerm, type Ordering, type Term } from '../plan.js';
import { ancestry, childTerms } from '../terms.js';

function describeColumn({ source, name }: ColumnTerm): unknown {
  const { table } = source;
  if (table.kind === 'select' || table.kind === 'compound') {
    const { columns } = table.kind === 'select' ? table.select : table.compound.parts[0];
    return describeTerm(columns.find((_, position) => derivedName(position) === name)!);
  }
  return [name, ...ancestry(source).map(({ hop }) => (hop ? `${hop.key} ${hop.forward}` : ''))];
}

function describeTerm(term: Term): unknown {
  if (term.kind === 'column') return describeColumn(term);
  const options = 'options' in term ? Object.values(term.options).map(String) : [];
  const head = 'name' in term ? term.name : term.kind === 'raw' ? term.strings : term.kind;
  return [head, options, childTerms(term).map(describeTerm)];
}

/** Text that is the same for two queries if they order a model's rows alike. */
export function describeOrdering({ concrete }: ModelMeta, orderings: readonly Ordering[]): string {
  const keys = orderings.map(({ term, descending, nulls }) => [describeTerm(term), descending, nulls]);
  return JSON.stringify([concrete.label, keys]);
}
