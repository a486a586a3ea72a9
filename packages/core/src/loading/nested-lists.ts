// Fetches the related rows of `select` where they are statements of their own: one for each relation.
import { tokenOf } from '../instances/keys.js';
import type { Fetched } from '../instances/results.js';
import type { RawRow } from '../instances/row-reader.js';
import type { NestedList } from '../planner/index.js';
import type { Compiled } from '../statements/compile.js';
import { send } from '../statements/send.js';
import { chain, together, type MaybePromise } from '../support/maybe.js';
import { matchedLoosely } from './load-related.js';

interface Group extends Fetched {
  readonly rows: RawRow[];
}

const NO_ROWS: Fetched = { rows: [] };

/** The related rows of some keys, complete with their own, by the key's token. */
function fetchGroups(
  related: Compiled,
  values: readonly unknown[],
  keys: readonly unknown[],
): MaybePromise<Map<unknown, Group>> {
  const reader = related.reader!;
  const link = reader.projection.link!;
  const groups = new Map<unknown, Group>();
  if (keys.length === 0) return groups;
  return chain(send(related.bind([...values, keys])), ({ rows, columns }) => {
    let group: Group | undefined;
    for (let i = 0; i < rows.length; i++) {
      // The rows of one key tend to come together.
      if (i === 0 || typeof link !== 'number' || rows[i][link] !== rows[i - 1][link]) {
        const token = tokenOf(reader.key(rows[i], link));
        group = groups.get(token);
        if (!group) groups.set(token, (group = { rows: [], columns }));
      }
      group!.rows.push(rows[i]);
    }
    return chain(loadLists(related, values, rows), () => groups);
  });
}

function loadList(
  owners: Compiled,
  list: NestedList,
  values: readonly unknown[],
  rows: readonly RawRow[],
): MaybePromise<void> {
  const related = owners.lists!.get(list)!;
  const { select, projection } = list.plan;
  const fields = [projection.link!].flat().map((at) => select.columns[at].field);
  const keyAt = [list.keyAt!].flat();
  const keys = new Map<unknown, unknown>();
  const tokens = rows.map((row) => {
    if (keyAt.some((at) => row[at] === null)) return null;
    const parts = fields.map((field, i) => field.parse(owners.reader!.cell(row, keyAt[i])));
    const key = parts.length > 1 ? parts : parts[0];
    const token = tokenOf(key);
    keys.set(token, key);
    return token;
  });
  const attach = (groups: ReadonlyMap<unknown, Fetched>): void =>
    rows.forEach((row, i) => ((row as unknown[])[list.at] = groups.get(tokens[i]) ?? NO_ROWS));

  return chain(fetchGroups(related, values, [...keys.values()]), (groups) => {
    if (!fields.some(({ kind }) => kind === 'text') || !matchedLoosely(keys, groups)) return attach(groups);
    // Only the database knows which rows belong to which key, so it is asked about each.
    const askEach = async (): Promise<void> => {
      for (const [token, key] of keys) {
        const found = [...(await fetchGroups(related, values, [key])).values()];
        groups.set(token, { rows: found.flatMap((group) => group.rows), columns: found[0]?.columns });
      }
      attach(groups);
    };
    return askEach();
  });
}

/** Adds to each of a statement's rows the cells that hold its related rows. Those of one level go out together. */
export function loadLists(
  compiled: Compiled,
  values: readonly unknown[],
  rows: readonly RawRow[],
): MaybePromise<void> {
  if (!compiled.lists || rows.length === 0) return undefined;
  return together(compiled.lists.keys(), (list) => loadList(compiled, list, values, rows));
}
