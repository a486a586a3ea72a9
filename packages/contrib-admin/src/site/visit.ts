import { ImproperlyConfigured, QuerySet } from '@plectrum/core';
import type { ModelMeta } from '@plectrum/core/backend';
import { keyOf, keyConditions } from '../values/keys.js';
import { managerOf, type Row } from './models.js';
import type { Path } from './paths.js';
import { Refusal } from './refusal.js';
import type { FormLayout, Section, Settings } from './section.js';
import type { Site } from './site.js';

export type Permission = 'view' | 'add' | 'change' | 'delete';

type Query = Record<string, string | undefined> | URLSearchParams;

/** One request of one user. Every page reads rows through it, so that permissions hold on all of them. */
export class Visit {
  /** The sections that the user may view. */
  sections: readonly Section[] = [];
  /** The outcome of the request before, to be shown once. */
  notice: string | undefined;
  /** Work that goes on after the response has begun. */
  streaming: Promise<void> | undefined;

  private constructor(
    readonly site: Site,
    readonly base: string,
    readonly request: Request,
    readonly user: unknown,
  ) {}

  static async begin(site: Site, base: string, request: Request, user: unknown): Promise<Visit> {
    const visit = new Visit(site, base, request, user);
    const allowed = await Promise.all(site.sections.map(({ settings }) => visit.#allows(settings, 'view')));
    visit.sections = site.sections.filter((_, at) => allowed[at]);
    return visit;
  }

  get userName(): string {
    const { userName } = this.site.options;
    if (userName) return userName(this.user);
    const { name, username, email, id } = Object(this.user);
    return String(name || username || email || (id ?? (typeof this.user === 'string' ? this.user : 'Admin')));
  }

  async #allows({ permissions }: Settings, permission: Permission, row?: Row): Promise<boolean> {
    const rule: boolean | ((user: unknown, row?: Row) => unknown) = permissions?.[permission] ?? true;
    return Boolean(typeof rule === 'function' ? await rule(this.user, row) : rule);
  }

  /** Whether the user may do something to a model, and to `row` if there is one. An inline obeys its model's section too. */
  async may(layout: FormLayout, permission: Permission, row?: Row): Promise<boolean> {
    if (!this.canView(layout.meta)) return false;
    for (const { settings } of new Set([layout, this.site.sectionOf(layout.meta) ?? layout])) {
      const isViewed = this.sections.some((section) => section.settings === settings);
      if (!isViewed && !(await this.#allows(settings, 'view'))) return false;
      if (permission === 'view') continue;
      if (!(await this.#allows(settings, permission))) return false;
      if (row && !(await this.#allows(settings, permission, row))) return false;
    }
    return permission === 'view' || this.site.isKeyed(layout.meta);
  }

  async require(layout: FormLayout, permission: Permission, row?: Row): Promise<void> {
    if (await this.may(layout, permission, row)) return;
    const what = row ? `this ${layout.meta.verboseName}` : layout.meta.verboseNamePlural;
    throw new Refusal(403, `You do not have permission to ${permission} ${what}.`);
  }

  /** A model that the admin was not given has no rules. Its rows show only by name, where a key leads to them. */
  canView(meta: ModelMeta): boolean {
    const section = this.site.sectionOf(meta);
    return !section || this.sections.includes(section);
  }

  canFollow({ hops }: Path): boolean {
    return hops.every(({ target }) => this.canView(target));
  }

  /** The steps of a path that lead to models of which a user sees only some rows. */
  limitedHops({ hops }: Path): Path['hops'] {
    return hops.filter(({ target }) => this.site.sectionOf(target)?.settings.queryset);
  }

  /** The rows of a model that exist for this user. */
  rows(meta: ModelMeta): QuerySet {
    const section = this.site.sectionOf(meta);
    if (!this.canView(meta)) return managerOf(meta).none();
    return section ? this.narrow(section, managerOf(section.meta)) : managerOf(meta);
  }

  narrow({ meta, settings }: FormLayout, rows: QuerySet): QuerySet {
    const narrowed: unknown = settings.queryset ? settings.queryset(rows, this.user) : rows;
    if (narrowed instanceof QuerySet) return narrowed;
    throw new ImproperlyConfigured(
      `The admin of ${meta}: queryset must give a queryset, and cannot be async.`,
    );
  }

  /** The row that a link's `key` names, if it exists for this user. */
  async find(meta: ModelMeta, key: string | undefined, rows = this.rows(meta)): Promise<Row> {
    const conditions = key === undefined ? undefined : keyConditions(meta.pkFields, key);
    const found: Row[] = conditions ? await rows.filter(conditions).slice(0, 2) : [];
    if (found.length === 1) return found[0];
    if (found.length > 1)
      throw new Refusal(
        409,
        `Several ${meta.verboseNamePlural} have this key, so they show only in the list.`,
      );
    throw new Refusal(404, `There is no such ${meta.verboseName}. It may have been deleted.`);
  }

  url(path: string, query: Query = {}): string {
    const pairs = query instanceof URLSearchParams ? [...query] : Object.entries(query);
    const search = String(
      new URLSearchParams(pairs.filter((pair): pair is [string, string] => Boolean(pair[1]))),
    );
    return (this.base + path || '/') + (search && `?${search}`);
  }

  modelUrl({ appLabel, modelName }: ModelMeta, page = '', query?: Query): string {
    return this.url(
      `/${encodeURIComponent(appLabel)}/${encodeURIComponent(modelName)}${page && `/${page}`}`,
      query,
    );
  }

  /** The page of a row that was read from `rows(meta)`, if its model has pages. */
  rowUrl(meta: ModelMeta, row: Row, page = 'change'): string | undefined {
    const section = this.site.sectionOf(meta);
    return section && this.modelUrl(section.meta, page, { key: keyOf(meta.pkFields, row) });
  }
}
