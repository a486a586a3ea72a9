import {
  connection,
  Exists,
  F,
  OuterRef,
  ValidationError,
  type AnyExpression,
  type Expression,
  type QuerySet,
} from '@plectrum/core';
import {
  hasOwnName,
  nameField,
  isHidden,
  isLink,
  isNarrowed,
  isOrdered,
  managerOf,
  referredBy,
  shownFields,
  type Link,
  type Row,
} from '../site/models.js';
import { followPath, valuePath, type Path } from '../site/paths.js';
import { Refusal } from '../site/refusal.js';
import type { Column, SearchField, Section } from '../site/section.js';
import type { Visit } from '../site/visit.js';
import { namedTarget, type Named } from '../values/display.js';
import { filterCondition, filterParts, search } from './conditions.js';

/** Rows are counted up to here. Past it, counting would cost more than the page. */
export const MOST_COUNTED = 10_000;

export interface Total {
  readonly count: number;
  readonly is: 'exact' | 'estimated' | 'exceeded';
}

export interface ListPage {
  readonly rows: readonly Row[];
  readonly next: string | null;
  readonly previous: string | null;
}

/** The names under which a column's value, and whether the user may see it, are added to rows. */
export const valueName = (at: number): string => `admin_value_${at}`;
export const guardName = (at: number, hop: number): string => `admin_guard_${at}_${hop}`;

export const isOwnField = ({ path }: Column): boolean => path?.hops.length === 0 && !path.isTransformed;

/** The search fields of a section that the user may look into. */
export const searchFieldsOf = (visit: Visit, section: Section): SearchField[] =>
  section.searchFields.filter(({ path }) => visit.canFollow(path));

/** A model's rows as a URL asks for them. The URL can name only the section's own filters and columns. */
export class Listing {
  readonly columns: readonly Column[];
  readonly filters: readonly Path[];
  /** What is wrong with a search or a filter, by its name in the URL. A list with any has no rows. */
  readonly problems = new Map<string, string>();
  /** The rows that match, in no order. */
  rows: QuerySet;
  /** The row whose referring rows these are, if the list was reached from one. */
  parent: (Named & { link: Link }) | undefined;
  #isKeyed = true;

  private constructor(
    readonly visit: Visit,
    readonly section: Section,
    readonly query: URLSearchParams,
    columns: readonly Column[],
  ) {
    this.columns = columns.filter(({ path }) => !path || visit.canFollow(path));
    this.filters = section.filters.filter(
      (path) => visit.canFollow(path) && (!isLink(path.field) || visit.canView(path.field.target)),
    );
    this.rows = visit.rows(section.meta);
  }

  static async open(visit: Visit, section: Section, columns = section.columns): Promise<Listing> {
    const given = [...new URL(visit.request.url).searchParams].filter(([, value]) => value !== '');
    const listing = new Listing(visit, section, new URLSearchParams(given), columns);
    listing.#checkNames();
    listing.#applyFilters();
    await listing.#applyParent();
    listing.#isKeyed = await visit.site.isKeyed(section.meta);
    return listing;
  }

  /** Whether a search or a filter is in force. */
  get isFiltered(): boolean {
    return [...this.query.keys()].some((name) => name === 'q' || name.startsWith('f.'));
  }

  /** The URL's state from its first page, with some of it changed. */
  state(changes: Record<string, string | undefined> = {}): Record<string, string | undefined> {
    return { ...Object.fromEntries(this.query), after: undefined, before: undefined, ...changes };
  }

  /** A page's link holds the values that it is sorted by, so the user must be free to see them all. */
  isSortable({ path, expression }: Column): boolean {
    if (!path) return expression !== undefined;
    return isOrdered(path.field) && this.visit.limitedHops(path).length === 0;
  }

  #checkNames(): void {
    const known = ['sort', 'after', 'before', 'via', 'of'];
    if (searchFieldsOf(this.visit, this.section).length > 0) known.push('q');
    for (const path of this.filters) known.push(...filterParts(path).map((part) => `f.${path.text}${part}`));
    for (const name of this.query.keys()) {
      if (!known.includes(name)) throw new Refusal(400, `This list cannot be filtered by '${name}'.`);
      if (this.query.getAll(name).length > 1) throw new Refusal(400, `The address has '${name}' twice.`);
    }
    const sort = this.query.get('sort')?.replace(/^-/, '');
    if (sort !== undefined && !this.#sortColumn(sort))
      throw new Refusal(400, `This list cannot be sorted by '${sort}'.`);
  }

  #sortColumn(name: string): Column | undefined {
    return this.columns.find((column) => column.name === name && this.isSortable(column));
  }

  #applyFilters(): void {
    const { visit, section } = this;
    const apply = (name: string, narrow: (text: string) => QuerySet): void => {
      const text = this.query.get(name);
      try {
        if (text !== null) this.rows = narrow(text);
      } catch (error) {
        if (!(error instanceof ValidationError)) throw error;
        this.problems.set(name, Object.values(error.errors).flat().join(' '));
        this.rows = this.rows.none();
      }
    };
    apply('q', (text) => search(visit, section.meta, this.rows, searchFieldsOf(visit, section), text));
    for (const path of this.filters) {
      for (const part of filterParts(path))
        apply(`f.${path.text}${part}`, (text) =>
          this.rows.filter(filterCondition(visit, section.meta, path, part, text)),
        );
    }
  }

  async #applyParent(): Promise<void> {
    const { visit, query } = this;
    if (!query.has('via') && !query.has('of')) return;
    const link = this.section.meta.names.get(query.get('via') ?? '');
    if (!isLink(link) || isHidden(link) || !visit.site.sectionOf(link.target))
      throw new Refusal(400, `This list cannot be reached through '${query.get('via') ?? ''}'.`);
    const parent = await visit.find(link.target, query.get('of') ?? undefined);
    const value = parent[referredBy(link).attname];
    this.parent = { ...namedTarget(visit, link, parent), link };
    this.rows = value === null ? this.rows.none() : this.rows.filter({ [link.name]: value });
  }

  /** A column of keys shows names, so it is sorted by them, if the user may see them all. */
  #byName(sort: string): string {
    const { path } = this.#sortColumn(sort.replace(/^-/, ''))!;
    if (!path || path.isTransformed || !isLink(path.field)) return sort;
    const { target } = path.field;
    const name = nameField(target);
    const isOpen = this.visit.canView(target) && !this.visit.site.sectionOf(target)?.settings.queryset;
    return name && isOpen && !hasOwnName(target) && sort.endsWith(path.field.name)
      ? `${sort}__${name.name}`
      : sort;
  }

  #ordering(): (string | Expression)[] {
    const { section, visit } = this;
    const sort = this.query.get('sort');
    const ordering = (sort ? [this.#byName(sort)] : section.ordering).flatMap(
      (item): (string | Expression)[] => {
        if (typeof item !== 'string') return [item];
        const [, sign, name] = /^(-?)(.*)$/.exec(item)!;
        if (name === 'pk') return section.meta.pkFields.map(({ attname }) => sign + attname);
        const at = this.columns.findIndex((column) => column.name === name && column.expression);
        if (at >= 0) return [sign + valueName(at)];
        const path = followPath(section.meta, name);
        return visit.canFollow(path) && visit.limitedHops(path).length === 0 ? [sign + valuePath(path)] : [];
      },
    );
    if (this.#isKeyed) return ordering;
    return [
      ...ordering,
      ...shownFields(section.meta)
        .filter(isOrdered)
        .map(({ attname }) => attname),
    ];
  }

  /** The rows in their order, with the values of columns that are not their own fields. */
  get ordered(): QuerySet {
    const added: Record<string, AnyExpression> = {};
    for (const [at, column] of this.columns.entries()) {
      const { path, expression } = column;
      if (expression) added[valueName(at)] = expression;
      if (!path || isOwnField(column)) continue;
      added[valueName(at)] = F(valuePath(path));
      for (const [hop, { prefix, target }] of this.visit.limitedHops(path).entries())
        added[guardName(at, hop)] = Exists(this.visit.rows(target).filter({ pk: OuterRef(`${prefix}__pk`) }));
    }
    const { rows } = this;
    return (Object.keys(added).length > 0 ? rows.annotate(added) : rows).orderBy(...this.#ordering());
  }

  /** A page, sought by its ordering. Rows that no key tells apart can only be counted off. */
  async page(size: number, after: string | null, before: string | null = null): Promise<ListPage> {
    if (after !== null && before !== null) throw new Refusal(400, 'The address names two pages.');
    if (!this.#isKeyed) {
      const cursor = after ?? before ?? '0';
      if (!/^\d{1,9}$/.test(cursor)) throw new Refusal(400, 'There is no such page.');
      const start = Math.max(0, Number(cursor) - (before === null ? 0 : size));
      const rows: Row[] = await this.ordered.slice(start, start + size + 1);
      const next = rows.length > size ? String(start + size) : null;
      return { rows: rows.slice(0, size), next, previous: start > 0 ? String(start) : null };
    }
    try {
      return await this.ordered.paginate({ size, after, before });
    } catch (error) {
      throw error instanceof ValidationError && (after ?? before) ? new Refusal(400, error.message) : error;
    }
  }

  async total(): Promise<Total> {
    const { meta } = this.section;
    const rows = this.rows.orderBy();
    const count = await rows.slice(0, MOST_COUNTED + 1).count();
    if (count <= MOST_COUNTED) return { count, is: 'exact' };
    // The statistics are of the whole table, which is not what a user with part of it should learn.
    const isWhole = !(await isNarrowed(rows));
    const estimate = isWhole
      ? await connection(managerOf(meta).db).introspection.estimateRowCount(meta.dbTable)
      : undefined;
    if (estimate === undefined || estimate <= MOST_COUNTED) return { count: MOST_COUNTED, is: 'exceeded' };
    return { count: Number(estimate.toPrecision(3)), is: 'estimated' };
  }
}
