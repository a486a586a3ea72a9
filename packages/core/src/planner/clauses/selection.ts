import { FieldError, suggest } from '../../errors/index.js';
import { ForeignKeyField, type Field } from '../../fields/index.js';
import { isToMany, type ModelMeta, type Relation } from '../../meta/index.js';
import { joinFiltered } from '../paths/filtered-relations.js';
import { columnOf, joinAll, loadedColumn, ownColumn } from '../paths/joins.js';
import { isRelation, splitPath } from '../paths/paths.js';
import type { InstanceLayout, OutputColumn, Projection, RelatedLayout, TableSource, Term } from '../plan.js';
import type { NamedTerm, Scope } from '../scope.js';

/** Paths by their first step, each with what follows it. */
type PathTree = Map<string, string[][]>;

function byFirstStep(paths: readonly (readonly string[])[]): PathTree {
  const tree: PathTree = new Map();
  for (const [first, ...rest] of paths)
    if (first !== undefined) tree.set(first, [...(tree.get(first) ?? []), rest]);
  return tree;
}

/** What to load of one model: the relations to join, and the paths of `only` or `defer`. */
interface Wanted {
  readonly related: PathTree;
  readonly depth: number;
  readonly loading: PathTree;
}

function isJoinable(named: ReturnType<ModelMeta['getField']> | undefined): named is Relation {
  return isRelation(named) && !isToMany(named);
}

function relationToJoin(meta: ModelMeta, name: string): Relation {
  const named = meta.names.get(name);
  if (isJoinable(named) && named.name === name) return named;
  if (isRelation(named) && isToMany(named)) {
    throw new FieldError(
      `selectRelated() cannot follow ${named}, which has many rows. Use prefetchRelated('${named.accessor}').`,
    );
  }
  const choices = meta
    .getFields()
    .filter(isJoinable)
    .map((relation) => relation.name);
  throw new FieldError(`${meta} has no relation '${name}' for selectRelated(). ${suggest(name, choices)}`);
}

/** Throws for a path of `only` or `defer` that does not exist, even below a relation that is not joined. */
function checkLoadingPath(meta: ModelMeta, [name, ...rest]: readonly string[]): void {
  const named = meta.getField(name);
  if (rest.length === 0) return;
  if (!isRelation(named))
    throw new FieldError(`only() and defer() cannot go on past ${named}, which is not a relation.`);
  checkLoadingPath(named.target, rest);
}

function loadedFields(
  scope: Scope,
  meta: ModelMeta,
  { loading }: Wanted,
  joined: readonly Relation[],
): Field[] {
  if (loading.size === 0 && (meta !== scope.meta || !scope.loading.only)) return [...meta.fields];
  const { only } = scope.loading;
  const named = [...loading]
    .filter(([, rests]) => only || rests.some((rest) => rest.length === 0))
    .map(([name]) => meta.names.get(name));
  // Keys are always loaded: an instance needs its own to be saved, and a join's to know that it is current.
  const keys = new Set<unknown>([
    ...meta.lineage.flatMap((table) => [...table.pkFields, ...table.parents.values()]),
    ...joined,
    ...joined.flatMap(({ hops }) => hops[0].joined?.from ?? []),
    meta.versionField,
  ]);
  return meta.fields.filter(
    (field) =>
      keys.has(field) || named.includes(field) === only || scope.link === columnFor(scope, meta, field),
  );
}

function columnFor(scope: Scope, meta: ModelMeta, field: Field): Term | null {
  return (meta === scope.meta && scope.root.columns.get(field)) || null;
}

class SelectList {
  constructor(
    readonly scope: Scope,
    /** The joined tables by path, for `selectForUpdate({ of })`. */
    readonly sources: Map<string, TableSource>,
  ) {}

  /** The position of a column, which is selected only once. */
  place(term: Term): number {
    const { columns } = this.scope.select;
    const known = columns.indexOf(term);
    return known >= 0 ? known : columns.push(term) - 1;
  }

  layout(source: TableSource, wanted: Wanted, path: string): InstanceLayout {
    const { scope } = this;
    const { meta } = source;
    this.sources.set(path || 'self', source);
    const required =
      wanted.depth > 0
        ? meta.fields.filter((field) => field instanceof ForeignKeyField && !field.null && !field.parentLink)
        : [];
    const names = [...new Set([...wanted.related.keys(), ...required.map(({ name }) => name)])];
    const isFiltered = (name: string): boolean => source === scope.root && scope.filteredRelations.has(name);
    const joined = names.filter((name) => !isFiltered(name)).map((name) => relationToJoin(meta, name));
    const loaded = loadedFields(scope, meta, wanted, joined);
    return {
      meta,
      fields: loaded.map((field) => ({ field, at: this.place(loadedColumn(source, field, scope.reach)) })),
      deferred: meta.fields.filter((field) => !loaded.includes(field)),
      related: names.map((name) => this.#related(source, name, isFiltered(name), wanted, path)),
    };
  }

  #related(from: TableSource, name: string, filtered: boolean, wanted: Wanted, path: string): RelatedLayout {
    const { reach } = this.scope;
    const source = filtered
      ? joinFiltered(name, reach)
      : joinAll(from, relationToJoin(from.meta, name).hops, reach);
    const hop = source.hop!;
    const inner: Wanted = {
      related: byFirstStep(wanted.related.get(name) ?? []),
      depth: wanted.depth - 1,
      loading: byFirstStep(wanted.loading.get(name) ?? []),
    };
    const layout = this.layout(source, inner, path ? `${path}__${name}` : name);
    // A key that may lead nowhere says nothing about the row, so the joined table's own column decides.
    const presence = this.place(
      hop.optional ? ownColumn(source, hop.to) : loadedColumn(source, hop.to, reach),
    );
    return {
      ...layout,
      relation: hop.forward ? hop.key : hop.key.reverse,
      alias: filtered ? name : undefined,
      presence,
    };
  }
}

/** Every column of the model by its property's name, then the annotations: what `values()` gives by default. */
export function allValues(scope: Scope): NamedTerm[] {
  if (scope.derived?.values) {
    const added = selectedAnnotations(scope);
    return [...scope.derived.values.filter(({ name }) => !scope.selected.has(name)), ...added];
  }
  const fields = scope.meta.fields.map((field) => ({
    name: field.attname,
    term: columnOf(scope.root, field, scope.reach),
  }));
  return [...fields, ...selectedAnnotations(scope)];
}

function selectedAnnotations({ selected, annotations }: Scope): NamedTerm[] {
  return [...selected].map((name) => ({ name, term: annotations.get(name)! }));
}

/** Adds each term as a column of its own, since the columns of combined queries are matched by position. */
export function selectTerms(columns: Term[], terms: readonly NamedTerm[]): OutputColumn[] {
  const add = (term: Term): number => columns.push(term) - 1;
  return terms.map(({ name, term }) => ({
    name,
    at: term.kind === 'tuple' ? term.args.map(add) : add(term),
  }));
}

/** Fills in the select list, and says how to read it. `sources` receives the joined tables by path. */
export function selectColumns(scope: Scope, sources = new Map<string, TableSource>()): Projection {
  const { select, mode, values, combined, loading } = scope;
  if (combined) {
    select.columns = [...combined.columns];
    return combined.projection;
  }
  sources.set('self', scope.root);
  if (values) {
    const outputs = selectTerms(select.columns, values);
    const link = scope.link && selectTerms(select.columns, [{ name: '', term: scope.link }])[0].at;
    return { mode, instance: undefined, outputs, link, shape: scope.shape };
  }

  const paths = [...loading.paths].map(splitPath);
  for (const path of paths) if (!scope.filteredRelations.has(path[0])) checkLoadingPath(scope.meta, path);
  const { link } = scope;
  const list = new SelectList(scope, sources);
  const wanted = {
    related: byFirstStep(scope.related.map(splitPath)),
    depth: scope.relatedDepth,
    loading: byFirstStep(paths),
  };
  const instance = list.layout(scope.root, wanted, '');
  const outputs = selectTerms(select.columns, selectedAnnotations(scope));
  return {
    mode,
    instance,
    outputs,
    link: link?.kind === 'tuple' ? link.args.map((term) => list.place(term)) : link && list.place(link),
  };
}
