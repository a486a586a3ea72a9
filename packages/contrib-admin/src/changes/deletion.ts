import { Model, withoutScopes, type QuerySet } from '@plectrum/core';
import { previewDeletion, type DeletionPreview, type ModelMeta } from '@plectrum/core/backend';
import { digest } from '../values/digest.js';
import { record } from '../history/log.js';
import { batchesOf, chunksOf, isNarrowed, managerOf, type Row } from '../site/models.js';
import type { Section } from '../site/section.js';
import type { Visit } from '../site/visit.js';
import { nameOf, type Named } from '../values/display.js';
import { plainText } from '../values/text.js';

const MOST_NAMED = 10;

/** The rows of one model that a deletion reaches. */
export interface Group {
  readonly meta: ModelMeta;
  /** How many of them the user may see. `undefined` if they may not view the model, which is then not named. */
  readonly count: number | undefined;
  /** Whether there are others, which the user may not see. */
  readonly hasUnseen: boolean;
  readonly examples: readonly Omit<Named, 'key'>[];
}

/** What deleting some rows would do, and whether this user may. */
export class Deletion {
  /** The models with rows that would go and that the user may not delete. */
  readonly forbidden: ModelMeta[] = [];

  private constructor(
    readonly visit: Visit,
    readonly meta: ModelMeta,
    readonly rows: QuerySet,
    readonly preview: DeletionPreview,
  ) {}

  static async plan(visit: Visit, meta: ModelMeta, chosen: QuerySet): Promise<Deletion> {
    // The application's queryset may be one that cannot be deleted from, as with `distinct`.
    const rows = managerOf(meta).filter({ pk__in: chosen });
    const deletion = new Deletion(visit, meta, rows, await previewDeletion(rows));
    for (const [table, keys] of deletion.preview.deleted) {
      const section = visit.site.sectionOf(table === meta.concrete ? meta : table);
      if (section && !(await deletion.#mayDelete(section, keys))) deletion.forbidden.push(table);
    }
    return deletion;
  }

  async #mayDelete(section: Section, keys: readonly unknown[]): Promise<boolean> {
    const { visit } = this;
    const { queryset, permissions } = section.settings;
    if (!(await visit.may(section, 'delete'))) return false;
    if (!queryset && typeof permissions?.delete !== 'function') return true;
    for (const chunk of chunksOf(keys)) {
      // A cascade takes the rows that scopes hide too, so those are judged as well.
      const rows: Row[] = await withoutScopes(visit.site.registry.scopeNames, () =>
        visit.rows(section.meta).filter({ pk__in: chunk }),
      );
      if (new Set(rows.map(({ pk }) => plainText(pk))).size < chunk.length) return false;
      for (const row of rows) if (!(await visit.may(section, 'delete', row))) return false;
    }
    return true;
  }

  /** Why it cannot be done, if it cannot. */
  get obstacle(): string | undefined {
    const list = (metas: Iterable<ModelMeta>): string => {
      const names = [...metas].map((meta) =>
        this.visit.canView(meta) ? meta.verboseNamePlural : 'other rows',
      );
      return new Intl.ListFormat('en').format(new Set(names));
    };
    if (this.preview.blocking.size > 0)
      return `It is protected by ${list(this.preview.blocking.keys())}. Delete or change those first.`;
    if (this.forbidden.length > 0)
      return `It would delete ${list(this.forbidden)} that you do not have permission to delete.`;
    return undefined;
  }

  /** Stands for exactly these rows, so that a confirmation deletes no more than was shown. */
  get fingerprint(): string {
    const tables = [...this.preview.deleted].map(([meta, keys]) =>
      JSON.stringify([meta.label, keys.map(plainText).sort()]),
    );
    return digest(tables.sort().join());
  }

  async describe(part: keyof DeletionPreview): Promise<Group[]> {
    const { visit } = this;
    const groups: Group[] = [];
    for (const [table, keys] of this.preview[part]) {
      const section = visit.site.sectionOf(table === this.meta.concrete ? this.meta : table);
      const meta = section?.meta ?? table;
      if (!visit.canView(meta)) {
        groups.push({ meta, count: undefined, hasUnseen: true, examples: [] });
        continue;
      }
      const rows = visit.rows(meta);
      const isWhole = !(await isNarrowed(rows));
      let count = isWhole ? keys.length : 0;
      const found: Row[] = [];
      for (const chunk of chunksOf(keys)) {
        const some = rows.filter({ pk__in: chunk });
        if (!isWhole) count += await some.count();
        if (section && found.length < MOST_NAMED)
          found.push(...(await some.slice(0, MOST_NAMED - found.length)));
      }
      const examples = found.map((row) => ({ name: nameOf(meta, row), href: visit.rowUrl(meta, row) }));
      groups.push({ meta, count, hasUnseen: count < keys.length, examples });
    }
    return groups;
  }

  /** Deletes the rows, and gives their number. It must run in the transaction in which it was planned. */
  async carryOut(): Promise<number> {
    const { visit, meta, rows } = this;
    const count = await rows.count();
    if (visit.site.history)
      for await (const batch of batchesOf(rows.orderBy('pk'))) await record(visit, meta, batch, 'delete');
    // A model may override `delete`, as to only mark its row.
    if (!overridesDelete(meta)) await rows.delete();
    else for await (const batch of batchesOf(rows.orderBy('pk'))) for (const row of batch) await row.delete();
    return count;
  }
}

const overridesDelete = ({ model }: ModelMeta): boolean => model.prototype.delete !== Model.prototype.delete;
