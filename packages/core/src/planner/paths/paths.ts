import { FieldError } from '../../errors/index.js';
import { ForeignKeyField, RelationField, type Field } from '../../fields/index.js';
import { ReverseRelation, type ModelMeta, type Relation } from '../../meta/index.js';
import type { TableSource, Term } from '../plan.js';
import type { Reach } from '../scope.js';
import { joinFiltered } from './filtered-relations.js';
import { columnOf, joinAll, keyOf } from './joins.js';
import { withoutLaterJoin } from './row-scopes.js';

/** The most steps in one path. */
const LONGEST_PATH = 64;

/** The instances that may stand for a value, and the field that is read from them. */
export interface Referent {
  readonly meta: ModelMeta;
  readonly field: Field;
  /** Whether the path names a primary key and not a relation, so that any model's keys may be compared with it. */
  readonly isOwnKey?: boolean;
  /** Where that primary key is a relation too, the key itself, so that its own model's instances count as well. */
  readonly ownKey?: Field;
}

/** Where the fields and relations at the start of a path lead. */
export interface PathEnd {
  readonly term: Term;
  /** The steps that are left: transforms, and perhaps a lookup. */
  readonly rest: readonly string[];
  /** The table that the path ends on, if its last name is a relation. */
  readonly related?: TableSource;
  readonly referent?: Referent;
}

export function isRelation(named: Field | ReverseRelation | undefined): named is Relation {
  return named instanceof RelationField || named instanceof ReverseRelation;
}

export function splitPath(path: string): string[] {
  const steps = path.split('__', LONGEST_PATH + 1);
  if (steps.length <= LONGEST_PATH) return steps;
  throw new FieldError(
    `The path '${path.slice(0, 60)}…' has more than ${LONGEST_PATH} steps. Use a subquery.`,
  );
}

/** An annotation's name may itself hold `__`, as `book__count` does, so each prefix is tried, longest first. */
function findAnnotation(steps: readonly string[], { scope }: Reach): PathEnd | undefined {
  for (let length = steps.length; length > 0 && scope.annotations.size > 0; length--) {
    const term = scope.annotations.get(steps.slice(0, length).join('__'));
    if (!term) continue;
    // A key has the type of the field that it refers to.
    const { field } = term;
    const referent =
      field.name !== '' && field.unique ? { meta: field.model, field, isOwnKey: true } : undefined;
    return { term, rest: steps.slice(length), referent };
  }
  return undefined;
}

function endOnRelation(related: TableSource, rest: readonly string[], reach: Reach): PathEnd {
  const { hop, meta } = related;
  // As a value, a relation is what its key holds; seen from the other side, it is the related row's own key.
  if (hop!.forward && !hop!.joined)
    return { term: columnOf(related, hop!.to, reach), rest, related, referent: { meta, field: hop!.to } };
  return { term: keyOf(related, reach), rest, related, referent: { meta, field: meta.pk } };
}

function endOnField(source: TableSource, field: Field, rest: readonly string[], reach: Reach): PathEnd {
  const { meta } = source;
  const term = field === meta.pk ? keyOf(source, reach) : columnOf(source, field, reach);
  const isOwnKey = field.primaryKey;
  if (field instanceof ForeignKeyField)
    return {
      term,
      rest,
      referent: {
        meta: field.target,
        field: field.targetField,
        isOwnKey,
        ownKey: isOwnKey ? field : undefined,
      },
    };
  return { term, rest, referent: isOwnKey ? { meta: field.model, field, isOwnKey } : undefined };
}

function followFields(steps: readonly string[], reach: Reach): PathEnd {
  const { scope, root } = reach;
  const filtered = root === scope.root && scope.filteredRelations.has(steps[0]);
  let source = filtered ? joinFiltered(steps[0], reach) : root;
  for (let i = filtered ? 1 : 0; ; i++) {
    const name = steps[i];
    const named = source.meta.names.get(name);
    if (!named) {
      if (i > 0) return endOnRelation(source, steps.slice(i), reach);
      throw source.meta.noSuchField(name || steps.join('__'), [
        ...scope.annotations.keys(),
        ...scope.filteredRelations.keys(),
      ]);
    }
    // `publisherId` is a plain column. So is `pk`, unless it is a key and the path goes on through it.
    const follows =
      isRelation(named) && (name === named.name || (name === 'pk' && named.target.names.has(steps[i + 1])));
    if (!follows) return endOnField(source, named as Field, steps.slice(i + 1), reach);
    source = joinAll(source, named.hops, reach);
  }
}

/** Follows a path through annotations, relations and fields, joining as it goes. */
export function followPath(path: string, reach: Reach): PathEnd {
  const { scope, lift, spill, root } = reach;
  const steps = splitPath(path);
  const total = reach.totals?.get(path);
  if (total) return { term: total, rest: [] };
  // The ordering of a related model starts from that model's table, and knows nothing of this query's names.
  const annotation = root.hop ? undefined : findAnnotation(steps, reach);
  if (!annotation && scope.combined) {
    const names = [...scope.annotations.keys()].join(', ');
    throw new FieldError(
      `A combined query has only the columns that its parts select (${names}), and not '${path}'.`,
    );
  }
  let end = annotation ?? followFields(steps, reach);
  if (reach.filtered && !annotation) end = { ...end, term: withoutLaterJoin(end.term, reach) };
  if (!lift) return end;
  const outside = (term: Term): Term => {
    if (term.kind === 'tuple') return { ...term, args: term.args.map(outside) };
    return term.kind === 'column' && term.source.select === spill ? term : lift(term);
  };
  return { ...end, term: outside(end.term) };
}
