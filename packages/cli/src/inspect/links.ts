// Finds the tables that only link two others.
import { fieldName, isReserved, lowerFirst, upperFirst } from './names.js';
import { isPlainUnique, type InspectedColumn, type InspectedTable } from './tables.js';

/** A many-to-many relation, as a field of the model that `keys[0]` leads to. */
export interface Link {
  name: string;
  through: InspectedTable;
  keys: InspectedColumn[];
  relatedName: string | undefined;
}

/** The two keys of a table that has nothing else, apart from a numbered key of its own. */
export function linkingKeys({
  type,
  columns,
  constraints,
  keyIsGuessed,
}: InspectedTable): InspectedColumn[] | undefined {
  const keys = columns.filter(({ target }) => target);
  const others = columns.filter((column) => !column.target);
  const isOneToOne = constraints.some(
    (info) =>
      (isPlainUnique(info) || info.kind === 'primaryKey') &&
      info.columns.length === 1 &&
      keys.some(({ name }) => name === info.columns[0]),
  );
  const isPlain = others.length === 0 || (others.length === 1 && others[0].autoIncrement && !keyIsGuessed);
  return type === 'table' && keys.length === 2 && isPlain && !isOneToOne ? keys : undefined;
}

function plural(name: string): string {
  if (/[^s]s$/.test(name)) return name;
  return /[^aeiou]y$/.test(name)
    ? `${name.slice(0, -1)}ies`
    : `${name}${/(s|x|ch|sh)$/.test(name) ? 'es' : 's'}`;
}

/** Gives a link table's relation to the model that the table is named after, or else to that of its first key. */
export function addLink(through: InspectedTable): void {
  const found = linkingKeys(through);
  // Two keys that may repeat, in rows with an identity of their own, are events more likely than links.
  const isPair = ({ unique, columns }: InspectedTable['constraints'][number]): boolean =>
    unique && columns.length === 2;
  if (!found || (through.columns.length > 2 && !through.constraints.some(isPair))) return;
  const restAfter = ({ target }: InspectedColumn): string | undefined => {
    const prefix = `${target!.table.name}_`;
    return through.name.startsWith(prefix) ? through.name.slice(prefix.length) : undefined;
  };
  const keys =
    restAfter(found[0]) === undefined && restAfter(found[1]) !== undefined ? found.toReversed() : found;
  const [owner, other] = keys.map(({ target }) => target!.table);
  const wanted = plural(fieldName(restAfter(keys[0]) ?? (owner === other ? through : other).className));
  const name = owner.names.take(isReserved(wanted) ? `${wanted}Field` : wanted);
  const reverse = lowerFirst(owner.className);
  const isTaken =
    owner === other || isReserved(reverse) || other.names.has(reverse) || other.names.has(`${reverse}Set`);
  if (!isTaken) other.names.take(reverse, (each) => [each, `${each}Set`]);
  owner.links.push({
    name,
    through,
    keys,
    relatedName: isTaken ? other.names.take(`${reverse}By${upperFirst(name)}`) : undefined,
  });
}
