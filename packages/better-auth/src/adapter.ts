import { atomic, F, type QuerySet } from '@plectrum/core';
import type { BetterAuthOptions } from 'better-auth';
import {
  createAdapterFactory,
  type AdapterFactoryCustomizeAdapterCreator,
  type CleanedWhere,
  type DBAdapter,
  type DBAdapterDebugLogOption,
} from 'better-auth/adapters';
import { Table, type Row } from './table.js';
import { matching } from './where.js';
import { DEFAULT_APP, writeAuthModels, type AuthModelsOptions } from './write-models.js';

/** The options of `plectrumAdapter`. Those of the models apply when Better Auth's `generate` command writes them. */
export interface PlectrumAdapterOptions extends AuthModelsOptions {
  /** The alias of the database. Default `'default'`. */
  using?: string;
  /** Better Auth's log of the adapter's calls. */
  debugLogs?: DBAdapterDebugLogOption;
}

// Better Auth lets the caller of each method name the type of its rows.
const asAsked = <T>(result: unknown): T => result as T;

function methodsFor(settings: PlectrumAdapterOptions): AdapterFactoryCustomizeAdapterCreator {
  const { using = 'default', app = DEFAULT_APP } = settings;
  const tableOf = (name: string): Table => new Table(name, using);

  /** Locks one matching row while `change` runs, so that of several callers only one finds it as it was. */
  function withOneRow(
    table: Table,
    where: readonly CleanedWhere[],
    change: (itself: QuerySet, row: Row) => Promise<Row>,
  ): Promise<Row | null> {
    const lockAndChange = async (): Promise<Row | null> => {
      const [row] = await table.read(matching(table, where).selectForUpdate().slice(0, 1));
      return row ? await change(table.rows.filter({ pk: row[table.meta.pk.column] }), row) : null;
    };
    return atomic(lockAndChange, { using });
  }

  function updateOne(table: Table, where: readonly CleanedWhere[], changes: Row): Promise<Row | null> {
    const values = table.toValues(changes);
    return withOneRow(table, where, async (itself, row) => {
      if (Object.keys(values).length === 0) return row;
      await itself.update(values);
      const newKey = values[table.meta.pk.attname];
      const [updated] = await table.read(newKey === undefined ? itself : table.rows.filter({ pk: newKey }));
      return updated;
    });
  }

  return ({ options, getFieldName }) => {
    const columnsOf = (model: string, fields: readonly string[] | undefined): string[] | undefined =>
      fields?.map((field) => getFieldName({ model, field }));
    return {
      async create({ model, data }) {
        const table = tableOf(model);
        return asAsked(table.toRow(await table.rows.create(table.toValues(data))));
      },
      async findOne({ model, modelKey = model, where, select }) {
        const table = tableOf(model);
        const [row] = await table.read(matching(table, where).slice(0, 1), columnsOf(modelKey, select));
        return asAsked(row ?? null);
      },
      async findMany({ model, modelKey = model, where, select, sortBy, limit, offset = 0 }) {
        const table = tableOf(model);
        let rows = matching(table, where);
        if (sortBy) {
          const { attname } = table.field(getFieldName({ model: modelKey, field: sortBy.field }));
          // The key settles ties, so that no row is on two pages.
          rows = rows.orderBy(sortBy.direction === 'desc' ? `-${attname}` : attname, 'pk');
        }
        const page = rows.slice(Number(offset), Number(offset) + Number(limit));
        return asAsked(await table.read(page, columnsOf(modelKey, select)));
      },
      count: async ({ model, where }) => await matching(tableOf(model), where).count(),
      update: async ({ model, where, update }) =>
        asAsked(await updateOne(tableOf(model), where, update as Row)),
      async updateMany({ model, where, update }) {
        const table = tableOf(model);
        const [rows, values] = [matching(table, where), table.toValues(update)];
        return await (Object.keys(values).length > 0 ? rows.update(values) : rows.count());
      },
      async incrementOne({ model, where, increment, set }) {
        const table = tableOf(model);
        const changes = { ...set };
        for (const [column, delta] of Object.entries(increment))
          changes[column] = F(table.field(column).attname).add(delta);
        return asAsked(await updateOne(table, where, changes));
      },
      async delete({ model, where }) {
        // As with `update`, no condition means no row. `deleteMany` is for all of them.
        if (where.length > 0) await matching(tableOf(model), where).delete();
      },
      async deleteMany({ model, where }) {
        const table = tableOf(model);
        // The total would count what was deleted with them.
        const [, perLabel] = await matching(table, where).delete();
        return perLabel[table.meta.label] ?? 0;
      },
      async consumeOne({ model, where }) {
        const consume = (itself: QuerySet, row: Row): Promise<Row> => itself.delete().then(() => row);
        return asAsked(await withOneRow(tableOf(model), where, consume));
      },
      createSchema: async ({ file = `${app}/models.${settings.js ? 'js' : 'ts'}` }) => ({
        code: writeAuthModels(options, settings),
        path: file,
        overwrite: true,
      }),
    };
  };
}

/**
 * Keeps Better Auth's data in Plectrum's models. Its queries join the `atomic` block that they are made in.
 *
 * @example
 * export const auth = betterAuth({ database: plectrumAdapter() });
 */
export function plectrumAdapter(
  settings: PlectrumAdapterOptions = {},
): (options: BetterAuthOptions) => DBAdapter {
  return (options) => {
    const adapter: DBAdapter = createAdapterFactory({
      adapter: methodsFor(settings),
      config: {
        adapterId: 'plectrum',
        adapterName: 'Plectrum',
        debugLogs: settings.debugLogs,
        supportsJSON: true,
        supportsArrays: true,
        transaction: (work) => atomic(() => work(adapter), { using: settings.using }),
      },
    })(options);
    return adapter;
  };
}
