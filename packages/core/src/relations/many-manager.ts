// What `book.authors` can do besides query.
import type { DatabaseWrapper } from '../database/wrapper.js';
import { deleteRows } from '../deletion/delete.js';
import { checkOptions, trailingOptions, undefinedValue, type Options } from '../expressions/index.js';
import type { ForeignKeyField, ManyToManyRelation } from '../fields/index.js';
import { modelOf } from '../instances/instance.js';
import { primaryKeyOf, tokenOf } from '../instances/keys.js';
import { forget } from '../instances/related-cache.js';
import { m2mChanged } from '../instances/signals.js';
import { checkInstance, checkSameDatabase } from '../loading/to-one.js';
import { metaOf, ReverseRelation, type AnyInstance, type FieldValues } from '../meta/index.js';
import { matchStep, STEP, subqueryStep, valuesStep } from '../query/index.js';
import type { CreationOptions } from '../querysets/get-or-create.js';
import { refuseExtra } from '../querysets/misuse.js';
import { bulkCreate } from '../saving/bulk-create.js';
import { Guard } from '../saving/guard.js';
import { allRows, configure, extend, instanceDatabase, type Selection } from '../statements/selection.js';
import { queryRows } from '../statements/send.js';
import { copyValue } from '../values/index.js';
import {
  isThenable,
  LINK,
  listOf,
  managerRows,
  refuseList,
  savedKey,
  type RelatedManager,
  type RelatedMethods,
} from './related-manager.js';

/** The rows in between, for one instance and one relation. */
class Links {
  readonly field: ManyToManyRelation;
  readonly db: DatabaseWrapper;
  /** The keys of the table in between that lead to the instance, and to its related rows. */
  readonly near: ForeignKeyField;
  readonly far: ForeignKeyField;
  readonly ownKey: unknown;

  constructor(readonly manager: RelatedManager) {
    const { owner, relation } = manager[LINK];
    const field = (this.field = (
      relation instanceof ReverseRelation ? relation.field : relation
    ) as ManyToManyRelation);
    [this.near, this.far] =
      field === relation ? [field.sourceKey, field.targetKey] : [field.targetKey, field.sourceKey];
    this.ownKey = savedKey(owner, this.near);
    this.db = instanceDatabase(field.through, owner, undefined);
    forget(owner, relation);
  }

  /** The keys of instances or of keys, each once, by token. */
  keysOf(given: readonly unknown[]): Map<unknown, unknown> {
    const { owner, relation } = this.manager[LINK];
    const keys = given.map((item) => {
      if (item === undefined) throw undefinedValue(`an item of ${relation}`);
      if (!metaOf(item)) return this.far.clean(item);
      checkSameDatabase(checkInstance(item, relation.target, relation), owner);
      return savedKey(item as AnyInstance, this.far);
    });
    return new Map(keys.map((key) => [tokenOf(key), key]));
  }

  /** Both ways round for a symmetrical relation, and otherwise one. */
  get #directions(): [from: ForeignKeyField, to: ForeignKeyField][] {
    const { near, far, field } = this;
    return field.symmetrical
      ? [
          [near, far],
          [far, near],
        ]
      : [[near, far]];
  }

  #rows(from: ForeignKeyField, to: ForeignKeyField, keys?: readonly unknown[]): Selection {
    const rows = extend(
      configure(allRows({ meta: this.field.through }), { using: this.db.alias }),
      matchStep(from.attname, this.ownKey),
    );
    return keys ? extend(rows, matchStep(`${to.attname}__in`, keys)) : rows;
  }

  /** Only the links to rows that the target's manager and scopes show, as only those can be seen to be removed. */
  #visible(rows: Selection, to: ForeignKeyField): Selection {
    const shown = managerRows(this.manager[LINK]);
    return shown.step || to.target.scopes.length > 0
      ? extend(rows, subqueryStep(`${to.name}__in`, shown))
      : rows;
  }

  async #linked(rows: Selection, to: ForeignKeyField): Promise<Map<unknown, unknown>> {
    const keys = await queryRows(
      this.db,
      extend(extend(rows, valuesStep('flat', [to.attname])), STEP.unordered),
    );
    return new Map(keys.map((key) => [tokenOf(key), key]));
  }

  async #announce(change: string, keys: readonly unknown[] | null, work: () => Promise<void>): Promise<void> {
    const { field, manager, db } = this;
    const { owner: instance, relation } = manager[LINK];
    if (!m2mChanged.hears(field.through, field.model)) return work();
    const details = {
      instance,
      field,
      reverse: field !== relation,
      model: relation.target.model,
      pkSet: keys && new Set(keys),
      using: db.alias,
    };
    await m2mChanged.send(field.through, { ...details, action: `pre${change}` }, field.model);
    await work();
    await m2mChanged.send(field.through, { ...details, action: `post${change}` }, field.model);
  }

  async add(keys: ReadonlyMap<unknown, unknown>, throughDefaults: unknown = {}): Promise<void> {
    if (keys.size === 0) return;
    const { through } = this.field;
    const missingFrom = async (from: ForeignKeyField, to: ForeignKeyField): Promise<unknown[]> => {
      const linked = await this.#linked(this.#rows(from, to, [...keys.values()]), to);
      return [...keys].filter(([token]) => !linked.has(token)).map(([, key]) => key);
    };
    const missing = await missingFrom(this.near, this.far);
    await this.#announce('Add', missing, async () => {
      const extra: FieldValues = {};
      for (const [name, value] of Object.entries(throughDefaults as FieldValues))
        extra[name] = typeof value === 'function' ? await value() : value;
      // Another task may add the same link meanwhile. In a declared table a conflict may be of another kind.
      const ignoreConflicts = through.autoCreatedBy !== undefined && this.db.features.supportsIgnoreConflicts;
      for (const [from, to] of this.#directions) {
        const wanted = from === this.near ? missing : await missingFrom(from, to);
        const rows = wanted.map(
          (key) => new through.model({ ...extra, [from.attname]: this.ownKey, [to.attname]: key }),
        );
        await bulkCreate(this.#rows(from, to), rows, { ignoreConflicts });
      }
    });
  }

  /** Removes the links to `keys`, or without them all. */
  async remove(keys?: readonly unknown[]): Promise<void> {
    if (keys?.length === 0) return;
    const { owner } = this.manager[LINK];
    const meta = modelOf(owner);
    await Guard.of(meta)?.requireInside(this.db, [primaryKeyOf(meta, owner)]);
    await this.#announce(keys ? 'Remove' : 'Clear', keys ?? null, async () => {
      for (const [from, to] of this.#directions)
        await deleteRows(this.#visible(this.#rows(from, to, keys), to), this.manager);
    });
  }

  async set(keys: ReadonlyMap<unknown, unknown>, throughDefaults: unknown): Promise<void> {
    const linked = await this.#linked(this.#visible(this.#rows(this.near, this.far), this.far), this.far);
    await this.remove([...linked].filter(([token]) => !keys.has(token)).map(([, key]) => key));
    await this.add(new Map([...keys].filter(([token]) => !linked.has(token))), throughDefaults);
  }
}

/** Runs `getOrCreate` or `updateOrCreate` among the related rows, and links the row if it is new. */
async function findOrLink(
  manager: RelatedManager,
  method: 'getOrCreate' | 'updateOrCreate',
  givenLookup: FieldValues,
  given: CreationOptions & Options = {},
): Promise<[AnyInstance, boolean]> {
  const lookup = copyValue(givenLookup);
  const { throughDefaults, ...options } = copyValue(given);
  const links = new Links(manager);
  return links.db.atomic(async () => {
    const [row, created] = await manager.using(links.db.alias)[method](lookup, options);
    if (created) await links.add(links.keysOf([row]), throughDefaults);
    return [row, created];
  });
}

export const manyMethods: RelatedMethods = (inherited) => ({
  async add(...args: unknown[]): Promise<void> {
    const [given, { throughDefaults }] = trailingOptions('add()', copyValue(args), ['throughDefaults']);
    refuseList('add', given);
    const links = new Links(this);
    const keys = links.keysOf(given);
    await links.db.atomic(() => links.add(keys, throughDefaults));
  },

  async remove(...given: unknown[]): Promise<void> {
    refuseList('remove', given);
    const links = new Links(this);
    const keys = [...links.keysOf(given).values()];
    await links.db.atomic(() => links.remove(keys));
  },

  async clear(...extra: unknown[]): Promise<void> {
    refuseExtra('clear', extra, 'To unlink some rows, use remove().');
    const links = new Links(this);
    await links.db.atomic(() => links.remove());
  },

  async set(given: unknown, options?: Options): Promise<void> {
    const { clear, throughDefaults } = checkOptions('set()', copyValue(options), [
      'clear',
      'throughDefaults',
    ]);
    const items = isThenable(given) ? listOf(await given) : listOf(given);
    const links = new Links(this);
    const keys = links.keysOf(items);
    await links.db.atomic(async () => {
      if (clear) await links.remove();
      await links.set(keys, throughDefaults);
    });
  },

  async create(given?: FieldValues, options?: Options): Promise<AnyInstance> {
    const values = copyValue(given);
    const { throughDefaults } = checkOptions('create()', copyValue(options), ['throughDefaults']);
    const links = new Links(this);
    return links.db.atomic(async () => {
      const row = await inherited.create.call(this, values);
      await links.add(links.keysOf([row]), throughDefaults);
      return row;
    });
  },

  getOrCreate(lookup: FieldValues, options?: Options): Promise<[AnyInstance, boolean]> {
    return findOrLink(this, 'getOrCreate', lookup, options);
  },

  updateOrCreate(lookup: FieldValues, options?: Options): Promise<[AnyInstance, boolean]> {
    return findOrLink(this, 'updateOrCreate', lookup, options);
  },
});
