import { FieldError } from '../../errors/index.js';
import type { Node, RowMode } from '../../expressions/index.js';
import { isIdentifier } from '../../values/index.js';
import { defaultAlias } from '../expressions/aggregates.js';
import { resolve, resolvePath } from '../expressions/expressions.js';
import type { Term } from '../plan.js';
import type { NamedTerm, Scope } from '../scope.js';
import { hasAggregate } from '../terms.js';
import { startGrouping } from './grouping.js';
import { allValues } from './selection.js';

/** The name of a named expression, which must be fit for a property. It never reaches SQL. */
export function aliasOf({ name, args }: Node<'named'>): string {
  return name === '' ? defaultAlias(args[0]) : checkAlias(name);
}

function checkAlias(name: string): string {
  if (isIdentifier(name) && !(name in Object.prototype) && name !== 'then') return name;
  throw new FieldError(
    `${JSON.stringify(name)} cannot name an annotation. Use letters, digits and underscores.`,
  );
}

function checkFree(scope: Scope, name: string, selected: boolean): void {
  const { meta, values } = scope;
  // After `values()` the rows have only what it chose, so the name of another field is free.
  const taken = values
    ? values.some((value) => value.name === name)
    : meta.names.has(name) || (selected && name in meta.model.prototype);
  if (taken && !scope.annotations.has(name)) {
    throw new FieldError(
      `The annotation '${name}' would hide a field or a member of ${meta}. Give it another name.`,
    );
  }
}

/** Names an expression, and says whether it is an aggregate. */
function addAnnotation(scope: Scope, name: string, expression: Node, selected: boolean): boolean {
  if (expression.kind === 'filteredRelation') {
    scope.filteredRelations.set(name, { node: expression });
    return false;
  }
  const term = resolve(expression, scope.reach);
  scope.annotations.set(name, term);
  scope.selected.delete(name);
  if (selected) scope.selected.add(name);
  if (selected && scope.values)
    scope.values = [...scope.values.filter((value) => value.name !== name), { name, term }];
  return hasAggregate(scope.select, term);
}

/** Gives the rows a value that the planner has made, as an annotation. */
export function addColumn(scope: Scope, name: string, term: Term): void {
  checkFree(scope, checkAlias(name), true);
  scope.annotations.set(name, term);
  scope.selected.add(name);
}

/** Applies `annotate`, or with `selected` false, `alias`. */
export function annotate(scope: Scope, named: readonly Node<'named'>[], selected: boolean): void {
  const aggregates = named.map((item) => {
    const name = aliasOf(item);
    checkFree(scope, name, selected);
    return addAnnotation(scope, name, item.args[0], selected);
  });
  if (aggregates.includes(true)) startGrouping(scope);
}

/** Applies `values` or `valuesList`. Its expressions are annotated first, so they do not group by its fields. */
export function chooseValues(scope: Scope, mode: RowMode, items: readonly Node<'ref' | 'named'>[]): void {
  // A tuple's expressions need no names.
  const nameOf = (item: Node<'named'>, i: number): string =>
    item.name === '' && mode !== 'object' ? `#${i}` : aliasOf(item);
  const aggregates = items.map((item, i) => {
    if (item.kind === 'ref') return false;
    const name = nameOf(item, i);
    if (scope.meta.names.has(name)) checkFree(scope, name, false);
    return addAnnotation(scope, name, item.args[0], false);
  });
  if (aggregates.includes(true)) startGrouping(scope);

  const chosen = items.map((item, i): NamedTerm => {
    if (item.kind === 'ref') return { name: item.name, term: resolvePath(item.name, scope.reach) };
    const name = nameOf(item, i);
    return { name, term: scope.annotations.get(name)! };
  });
  scope.mode = mode;
  scope.hasNamedValues = chosen.length > 0;
  scope.shape = undefined;
  scope.values = chosen.length > 0 ? chosen : allValues(scope).slice(0, mode === 'flat' ? 1 : undefined);
}
