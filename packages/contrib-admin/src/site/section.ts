// A model's options, with defaults filled in and every name checked.
import { ImproperlyConfigured, type Expression, type QuerySet } from '@plectrum/core';
import { ForeignKeyField, ManyToManyRelation, type Field, type ModelMeta } from '@plectrum/core/backend';
import type { Action, Inline, Permissions } from '../options.js';
import {
  isHidden,
  isLink,
  isOrdered,
  isParentLink,
  isText,
  nameField,
  shownFields,
  type Row,
} from './models.js';
import { followPath, type Path } from './paths.js';
import { inWords } from './words.js';

export type RowAction = Action<unknown, QuerySet, Row> & { label: string };

/** The options of a `ModelAdmin` or an inline, without the types that checked them. */
export interface Settings {
  fields?: readonly string[];
  readonlyFields?: readonly string[];
  queryset?(rows: QuerySet, user: unknown): QuerySet;
  permissions?: Permissions<unknown, Row>;
  computed?: Record<string, Expression | ((row: Row) => unknown)>;
  listDisplay?: readonly string[];
  listFilter?: readonly string[];
  searchFields?: readonly string[];
  ordering?: readonly string[];
  listPerPage?: number;
  fieldsets?: readonly (Omit<Fieldset, 'fields'> & { fields: readonly string[] })[];
  inlines?: readonly Inline<never>[];
  actions?: Record<string, Action<unknown, QuerySet, Row>>;
  fkName?: string;
  extra?: number;
  maxNum?: number;
}

export interface Fieldset {
  title?: string;
  description?: string;
  collapse?: boolean;
  fields: readonly Field[];
}

/** A list's column has a path, an expression or a function. */
export interface Column {
  readonly name: string;
  readonly label: string;
  readonly path?: Path;
  readonly expression?: Expression;
  compute?(row: Row): unknown;
}

export interface SearchField {
  readonly path: Path;
  readonly lookup: string;
}

const SEARCH_LOOKUPS: Record<string, string> = { '^': 'istartswith', '=': 'iexact', '@': 'search' };
const DEFAULT_COLUMNS = 8;

function refuse(meta: ModelMeta, problem: string): never {
  throw new ImproperlyConfigured(`The admin of ${meta}: ${problem}`);
}

function shownPath(meta: ModelMeta, text: string): Path {
  const path = followPath(meta, text);
  return path.isHidden ? refuse(meta, `'${text}' is hidden, so it cannot be listed.`) : path;
}

/** A model as a form has it. */
export class FormLayout {
  readonly fieldsets: readonly Fieldset[];
  readonly fields: readonly Field[];
  readonly readonlyFields: ReadonlySet<Field>;

  constructor(
    readonly meta: ModelMeta,
    readonly settings: Settings,
    /** The key to the parent, which an inline's form does not show. */
    parentKey?: Field,
  ) {
    if (meta.pkFields.some(isHidden))
      refuse(meta, 'its primary key is hidden, and every link would hold it.');
    if (settings.fields && settings.fieldsets) refuse(meta, 'give fields or fieldsets, not both.');
    const named = (name: string): Field => {
      const { field, hops, isTransformed } = shownPath(meta, name);
      return hops.length > 0 || isTransformed
        ? refuse(meta, `a form takes its own fields, not '${name}'.`)
        : field;
    };
    const links = meta.manyToMany.filter((link) => !isHidden(link) && link.through.autoCreatedBy);
    const usual = [...shownFields(meta), ...links].filter(
      (field) => !field.auto && !field.traits.version && field !== parentKey,
    );
    this.readonlyFields = new Set(settings.readonlyFields?.map(named));
    this.fieldsets = settings.fieldsets?.map((set) => ({ ...set, fields: set.fields.map(named) })) ?? [
      { fields: settings.fields?.map(named) ?? [...new Set([...usual, ...this.readonlyFields])] },
    ];
    this.fields = this.fieldsets.flatMap(({ fields }) => fields);
    const repeated = this.fields.find((field, at) => this.fields.indexOf(field) !== at);
    if (repeated) refuse(meta, `'${repeated.name}' is in the form twice.`);
    if (parentKey && this.fields.includes(parentKey))
      refuse(meta, `an inline sets '${parentKey.name}' by itself. Take it out of fields.`);
  }

  /** Whether a form may write a field. A key is chosen once, since another would make a second row. */
  isEditable(field: Field, isNew: boolean): boolean {
    const { editable, autoNow, autoNowAdd, dbAutoNow } = field.options;
    if (editable === false || autoNow || autoNowAdd || dbAutoNow || this.readonlyFields.has(field))
      return false;
    if (field instanceof ManyToManyRelation) return field.through.autoCreatedBy !== undefined;
    if (field.generated || field.numbered || field.traits.version || isParentLink(field)) return false;
    return isNew || !field.model.pkFields.includes(field);
  }
}

export class InlineLayout extends FormLayout {
  readonly key: ForeignKeyField;
  readonly isStacked: boolean;
  readonly maxNum: number;

  constructor(parent: ModelMeta, { model: { meta }, options, layout }: Inline<never>) {
    const settings: Settings = options;
    const keys = meta.fields
      .filter((field) => field instanceof ForeignKeyField)
      .filter((key) => parent.lineage.includes(key.target.concrete))
      .filter((key) => (settings.fkName ? key === meta.getField(settings.fkName) : !key.parentLink));
    if (keys.length === 0) refuse(parent, `the inline ${meta} has no such key to it.`);
    if (keys.length > 1) refuse(parent, `the inline ${meta} has several keys to it. Name one in fkName.`);
    super(meta, settings, keys[0]);
    this.key = keys[0];
    this.isStacked = layout === 'stacked';
    this.maxNum = this.key.unique ? 1 : (settings.maxNum ?? Infinity);
  }
}

/** The key and the name first, and then what fits in a cell. */
function defaultColumns(meta: ModelMeta): string[] {
  const fields = shownFields(meta);
  const leading = fields.filter((field) => field.model.pkFields.includes(field));
  const brief = fields.filter((field) => isOrdered(field) && !field.traits.version);
  const chosen = new Set([...leading, nameField(meta) ?? leading[0], ...brief]);
  return [...chosen].slice(0, DEFAULT_COLUMNS).map(({ name }) => name);
}

/** A model's part of the admin. */
export class Section extends FormLayout {
  readonly columns: readonly Column[];
  /** Where no columns were chosen, an export has every field. */
  readonly exportColumns: readonly Column[];
  readonly filters: readonly Path[];
  readonly searchFields: readonly SearchField[];
  readonly ordering: readonly (string | Expression)[];
  readonly pageSize: number;
  readonly inlines: readonly InlineLayout[];
  readonly actions: ReadonlyMap<string, RowAction>;

  constructor(meta: ModelMeta, settings: Settings) {
    super(meta, settings);
    const fields = shownFields(meta);
    const names = (list: Field[]): string[] => list.map(({ name }) => name);
    const column = (name: string): Column => this.#column(name);
    this.columns = (settings.listDisplay ?? defaultColumns(meta)).map(column);
    if (this.columns.length === 0) refuse(meta, 'listDisplay needs a column.');
    this.exportColumns = settings.listDisplay ? this.columns : names(fields).map(column);

    const filterable = fields.filter((field) => isOrdered(field) && !field.auto && !field.traits.version);
    this.filters = (settings.listFilter ?? names(filterable)).map((name) => {
      const path = shownPath(meta, name);
      if (!path.isTransformed && (isLink(path.field) || isOrdered(path.field) || path.field.null))
        return path;
      return refuse(
        meta,
        `listFilter has no control for '${name}'. Name a field whose values can be compared.`,
      );
    });
    const searchable = fields.filter((field) => isText(field) || (field.primaryKey && !isLink(field)));
    this.searchFields = (settings.searchFields ?? names(searchable)).map((name) => {
      const lookup = SEARCH_LOOKUPS[name[0]];
      return { path: shownPath(meta, lookup ? name.slice(1) : name), lookup: lookup ?? 'icontains' };
    });

    this.ordering = this.#ordering();
    this.pageSize = settings.listPerPage ?? 50;
    if (!Number.isInteger(this.pageSize) || this.pageSize < 1)
      refuse(meta, 'listPerPage is a whole number from 1.');
    this.inlines = (settings.inlines ?? []).map((inline) => new InlineLayout(meta, inline));
    this.actions = new Map(
      Object.entries(settings.actions ?? {}).map(([name, action]) => {
        if (name === 'delete') refuse(meta, "the action 'delete' is built in. Choose another name.");
        if (typeof action?.run !== 'function') refuse(meta, `the action '${name}' needs a function run.`);
        return [name, { ...action, label: action.label ?? inWords(name) }];
      }),
    );
  }

  #column(name: string): Column {
    const { computed = {} } = this.settings;
    if (Object.hasOwn(computed, name)) {
      const [given, label] = [computed[name], inWords(name)];
      return typeof given === 'function'
        ? { name, label, compute: given }
        : { name, label, expression: given };
    }
    const path = shownPath(this.meta, name);
    if (path.isMany) refuse(this.meta, `a row has many of '${name}'. List a total of them, from computed.`);
    return { name, label: path.label, path };
  }

  /** A page's link holds the values that it is ordered by, so a hidden field cannot be among them. */
  #ordering(): readonly (string | Expression)[] {
    const { meta, settings } = this;
    const unsigned = (name: string): string => name.replace(/^-/, '');
    for (const name of settings.ordering?.map(unsigned) ?? []) {
      const column = this.columns.find((listed) => listed.name === name);
      if (name !== 'pk' && !column?.expression) shownPath(meta, name);
    }
    const isUsable = (item: unknown): boolean => {
      // What an expression reads cannot be told from here.
      if (typeof item !== 'string') return !meta.fields.some(isHidden);
      return unsigned(item) === 'pk' || (item !== '?' && !followPath(meta, unsigned(item)).isHidden);
    };
    const ordering = settings.ordering ?? (meta.ordering.filter(isUsable) as (string | Expression)[]);
    return ordering.length > 0 ? ordering : [meta.pk.valueField.numbered ? '-pk' : 'pk'];
  }
}
