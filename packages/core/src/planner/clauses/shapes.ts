// `select` names values as `values` does, and notes how they nest. A related row's are joined, under names with a `#`.
import { FieldError } from '../../errors/index.js';
import { refNode, type Node, type ShapeEntry } from '../../expressions/index.js';
import { Field } from '../../fields/index.js';
import { isToMany, type ModelMeta, type Relation } from '../../meta/index.js';
import { stepsOf } from '../../query/index.js';
import { leavingKey, reachedKey } from '../paths/joined-keys.js';
import { joinAll, keyOf, loadedColumn, ownColumn } from '../paths/joins.js';
import type { ShapeKey, TableSource, Term } from '../plan.js';
import type { NamedTerm, Scope } from '../scope.js';
import { chooseValues } from './annotations.js';

/** Whether a value is selected only to build others from. */
export const isInternal = (name: string): boolean => name.startsWith('#');

/** What `true` stands for. */
function visibleColumns({ fields }: ModelMeta): Node<'ref'>[] {
  return fields.filter(({ options }) => !options.hidden).map(({ attname }) => refNode(attname));
}

function fieldForKey(meta: ModelMeta, name: string, annotations: Iterable<string> = []): Field {
  const field = meta.names.get(name);
  if (field instanceof Field && (field.attname === name ? field.column !== '' : name === 'pk')) return field;
  if (name === 'pk') return meta.pk;
  const relation = [...meta.accessors.values()].find((each) => each === field);
  if (relation)
    throw new FieldError(`select() names a relation as instances do: '${relation.accessor}', not '${name}'.`);
  if (name.includes('__'))
    throw new FieldError(`select() takes no path such as '${name}'. Nest the shape, or name F('${name}').`);
  throw meta.noSuchField(name, [...meta.accessors.keys(), ...annotations]);
}

/** The entries of a to-one relation that can be read through a join. An expression is planned for its own model. */
function joinableEntries(relation: Relation, { query }: Node<'related'>): readonly ShapeEntry[] | undefined {
  const [step, ...others] = stepsOf(query);
  if (isToMany(relation) || others.length > 0 || step?.kind !== 'select') return undefined;
  if (step.args.some(({ kind }) => kind === 'named')) return undefined;
  return step.args.length > 0 ? step.args : visibleColumns(relation.target);
}

/** Plans the relations of one `select`. */
class RelatedKeys {
  readonly values: NamedTerm[] = [];

  constructor(readonly scope: Scope) {}

  plan(source: TableSource, entry: Node<'related'>): ShapeKey {
    const { reach } = this.scope;
    const { name, options, query } = entry;
    const relation = source.meta.accessors.get(options.accessor) ?? source.meta.joinedNamed(options.accessor);
    // Only a stored query can name one that is not there.
    if (!relation) throw new FieldError(`${source.meta} has no relation '${options.accessor}' for select().`);
    const entries = joinableEntries(relation, entry);
    if (!entries)
      return { name, from: this.#select(this.#ownerKey(source, relation)), rows: { relation, query } };
    const related = joinAll(source, relation.hops, reach);
    const keys = entries.map((each) =>
      each.kind === 'related' ? this.plan(related, each) : this.#column(related, each.name),
    );
    return { name, from: this.#select(ownColumn(related, related.hop!.to)), keys };
  }

  /** What the related rows are found by. A row that fails a join's condition has none. */
  #ownerKey(source: TableSource, relation: Relation): Term {
    const { reach } = this.scope;
    const [hop] = relation.hops;
    if (!hop.joined?.condition || hop.many) return leavingKey(source, hop, reach);
    return reachedKey(joinAll(source, relation.hops, reach), hop, reach);
  }

  #column(source: TableSource, name: string): ShapeKey {
    const { reach } = this.scope;
    const field = fieldForKey(source.meta, name);
    return {
      name,
      from: this.#select(field.column ? loadedColumn(source, field, reach) : keyOf(source, reach)),
    };
  }

  #select(term: Term): string {
    const known = this.values.find((value) => value.term === term);
    if (known) return known.name;
    const name = `#related${this.values.length}`;
    this.values.push({ name, term });
    return name;
  }
}

/** Applies `select`. */
export function chooseShape(scope: Scope, given: readonly ShapeEntry[]): void {
  const { meta, annotations, derived } = scope;
  const entries = given.length > 0 ? given : [...visibleColumns(meta), ...[...scope.selected].map(refNode)];
  const own = entries.filter((entry) => entry.kind !== 'related');
  const isNamed = (name: string): boolean =>
    annotations.has(name) || derived?.values?.some((value) => value.name === name) === true;
  for (const { kind, name } of own)
    if (kind === 'ref' && !isNamed(name)) fieldForKey(meta, name, annotations.keys());
  if (own.length > 0) chooseValues(scope, 'object', own);

  const related = new RelatedKeys(scope);
  scope.shape = entries.map((entry) =>
    entry.kind === 'related' ? related.plan(scope.root, entry) : { name: entry.name, from: entry.name },
  );
  scope.mode = 'object';
  scope.values = [...(own.length > 0 ? scope.values! : []), ...related.values];
}
