import { connection, ImproperlyConfigured } from '@plectrum/core';
import { currentConfig, type ModelMeta, type Registry } from '@plectrum/core/backend';
import type { AdminOptions } from '../options.js';
import { isHidden, managerOf } from './models.js';
import { Section } from './section.js';

export const HISTORY_LABEL = 'adminHistory.Entry';

/** The admin as it is for every user, under one `setup()`. */
export class Site {
  readonly sections: readonly Section[];
  readonly timeZone: string;
  /** The model of the history, if its app is installed. */
  readonly history: ModelMeta | undefined;
  readonly #keyed = new Set<ModelMeta>();

  constructor(
    readonly registry: Registry,
    readonly options: AdminOptions<unknown>,
  ) {
    this.timeZone = options.timeZone ?? currentConfig().timeZone ?? 'UTC';
    this.history = registry.models.find(({ label }) => label === HISTORY_LABEL);
    const isListed = (meta: ModelMeta): boolean =>
      !meta.autoCreatedBy && meta !== this.history && !meta.pkFields.some(isHidden);
    this.sections =
      options.models?.map((entry) =>
        'meta' in entry
          ? new Section(entry.meta.requireLinked(), {})
          : new Section(entry.model.meta.requireLinked(), entry.options),
      ) ?? registry.models.filter(isListed).map((meta) => new Section(meta, {}));
    const repeated = this.sections.find((section) => this.sectionOf(section.meta) !== section);
    if (repeated) throw new ImproperlyConfigured(`The models of createAdmin() have ${repeated.meta} twice.`);
  }

  /** The section whose rules hold for a model: its own, or else that of another model of its table. */
  sectionOf(meta: ModelMeta): Section | undefined {
    return (
      this.sections.find((section) => section.meta === meta) ??
      this.sections.find((section) => section.meta === meta.concrete) ??
      this.sections.find((section) => section.meta.concrete === meta.concrete)
    );
  }

  /** Whether a model's key is sure to find one row. In a view or a table without a key, a column only stands in. */
  async isKeyed(meta: ModelMeta): Promise<boolean> {
    if (meta.managed || this.#keyed.has(meta)) return true;
    const { introspection } = connection(managerOf(meta).db);
    const own = meta.pkFields.map(({ column }) => introspection.identifierConverter(column).toLowerCase());
    const isKeyed = (await introspection.getConstraints(meta.dbTable)).some(
      ({ kind, unique, columns, condition }) =>
        (kind === 'primaryKey' || unique) &&
        !condition &&
        columns.length > 0 &&
        columns.every((column) => own.includes(column.toLowerCase())),
    );
    if (isKeyed) this.#keyed.add(meta);
    return isKeyed;
  }
}
