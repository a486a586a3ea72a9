// Some databases keep long text, JSON and bytes as large objects, which they cannot compare, sort or merge.
import type { DatabaseOperations } from '../dialect/index.js';
import { termsBehind, type Term } from '../planner/index.js';

const KINDS = ['text', 'json', 'binary'];

/** Knows which terms of one statement may be large objects. */
export class LargeObjects {
  /** The computed terms that rows are merged by, and which are therefore written in their comparable form. */
  readonly narrowed = new Set<Term>();

  constructor(
    private readonly operations: DatabaseOperations,
    /** In a table's definition nothing is computed as a large object. */
    private readonly columnsOnly: boolean,
  ) {}

  has(term: Term): boolean {
    if (!KINDS.includes(term.field.kind) || term.kind === 'parameter' || this.narrowed.has(term))
      return false;
    if (term.kind === 'column' && !term.stored) return termsBehind(term).some((inner) => this.has(inner));
    if (term.kind === 'column' || term.kind === 'raw') return this.operations.isLarge(term.field);
    if (this.columnsOnly) return false;
    if (term.kind === 'subquery') return this.has(term.select.columns[0]);
    return this.operations.isLarge(term.field) || term.args.some((arg) => this.has(arg));
  }

  /** Notes that rows are merged by these terms. Call it before any of them is written. */
  mergeBy(terms: readonly Term[], clause: 'DISTINCT' | 'GROUP BY'): void {
    for (const term of terms) {
      if (term.kind === 'column') this.operations.checkComparable(term.field, clause);
      if (this.has(term)) this.narrowed.add(term);
    }
  }
}
