// One app's models as a file.
import { upperFirst } from '../inspect/names.js';
import type { PackageName } from '../project.js';
import {
  isA,
  labelOf,
  type Call,
  type DjangoClass,
  type DjangoField,
  type DjangoModel,
  type Python,
} from './description.js';
import { FieldWriter } from './fields.js';
import { CONTENT_TYPES, type Layout, type Placed } from './layout.js';
import { camelCase, type Names } from './names.js';
import {
  attempt,
  block,
  Imports,
  indented,
  list,
  object,
  oneLine,
  propertyKey,
  quote,
  specifierOf,
  type Entries,
} from './source.js';

/** What all the files of one import share. */
export interface ImportContext {
  readonly names: Names;
  readonly layout: Layout;
  readonly packageName: PackageName;
  /** Whether migrations are to manage the tables. */
  readonly managed: boolean;
  /** How one file's name ends in another's import. */
  readonly extension: string;
}

interface WrittenField {
  readonly source: string | undefined;
  readonly notes: readonly string[];
}

const comment = (note: string): string => `// Django: ${oneLine(note)}.`;

export class AppFile {
  /** What stays behind in Python, a line each. */
  readonly leftBehind: string[] = [];
  readonly #imports: Imports;
  readonly #models: DjangoModel[];
  readonly #abstract: Placed[];

  constructor(
    private readonly app: string,
    private readonly context: ImportContext,
  ) {
    const { names, layout } = context;
    // Parents come first, since a class must be declared before it is extended.
    const own = names.project.models.filter((model) => model.app === app);
    this.#models = [...new Set(own.flatMap((model) => names.lineage(model).reverse()))].filter(
      (model) => model.app === app,
    );
    this.#abstract = layout.placed.filter((placed) => placed.app === app);
    this.#imports = new Imports([...this.#models, ...this.#abstract].map(({ name }) => upperFirst(name)));
  }

  text(): string {
    const { app, context } = this;
    const body = [
      ...this.#abstract.map((placed) => this.#abstractClass(placed)),
      ...this.#models.map((model) => this.#modelClass(model)),
    ].join('\n\n');
    const registration = `declare module ${quote(specifierOf('core', context.packageName))} {\n  interface Apps {\n    ${propertyKey(app)}: typeof import('./models${context.extension}');\n  }\n}`;
    return `${[this.#imports.statements(body, context.packageName).join('\n'), registration, body].join('\n\n')}\n`;
  }

  #classOf({ app, name }: { app: string; name: string }): string {
    if (app === this.app) return upperFirst(name);
    return this.#imports.use(
      upperFirst(name),
      app === CONTENT_TYPES ? 'contrib-contenttypes' : `../${app}/models${this.context.extension}`,
    );
  }

  #write(model: DjangoModel, field: DjangoField): WrittenField {
    const writer = new FieldWriter(model, this.context.names, this.#imports);
    return { source: writer.write(field), notes: writer.notes };
  }

  #ownFields({ described, children }: Placed): Map<string, WrittenField> {
    const fields = new Map<string, WrittenField>();
    for (const child of children) {
      for (const field of child.fields) {
        const name = this.context.names.of(field);
        if (field.origin === described.path && !fields.has(name)) fields.set(name, this.#write(child, field));
      }
    }
    return fields;
  }

  /** The fields that a class gets from these abstract models, of which the first wins. */
  #inherited(bases: readonly Placed[]): Map<string, WrittenField> {
    return new Map(
      bases.toReversed().flatMap((base) => [...this.#inherited(base.bases), ...this.#ownFields(base)]),
    );
  }

  #declare(
    label: string,
    described: DjangoClass,
    fields: ReadonlyMap<string, WrittenField>,
    options: (fields: string | false) => Entries,
    notes: readonly string[],
  ): string {
    const entries: string[] = [];
    const classNotes = [...notes];
    for (const [name, field] of fields) {
      if (field.source === undefined) classNotes.push(...field.notes.map((note) => `${name}: ${note}`));
      else {
        this.leftBehind.push(...field.notes.map((note) => `${label}.${name}: ${note}`));
        entries.push([...field.notes.map(comment), `${propertyKey(name)}: ${field.source}`].join('\n'));
      }
    }
    classNotes.push(...described.code.map(([what, { where }]) => `${what} is at ${where}`));
    this.leftBehind.push(...classNotes.map((note) => `${label}: ${note}`));
    const body = classNotes.length > 0 ? `{\n${indented(classNotes.map(comment).join('\n'))}\n}` : '{}';
    const settings = object(options(entries.length > 0 && block(entries)), entries.length > 0);
    return `export class ${upperFirst(label.split('.')[1])} extends ${this.#imports.use('model')}(${quote(label)}, ${settings}) ${body}`;
  }

  #abstractClass(placed: Placed): string {
    const parents = placed.bases.map((base) => this.#classOf(base));
    const options = (fields: string | false): Entries => ({
      abstract: 'true',
      extends: parents.length > 0 && list(parents),
      fields,
    });
    return this.#declare(
      `${placed.app}.${placed.name}`,
      placed.described,
      this.#ownFields(placed),
      options,
      [],
    );
  }

  /** Whether we would add the same field by ourselves. */
  #isImplied(model: DjangoModel, field: DjangoField): boolean {
    if (isA(field, 'OrderWrt')) return true;
    if (!field.automatic) return false;
    if (!field.relation) return isA(field, 'BigAutoField') && field.name === 'id';
    const { relatedName, relatedQueryName } = this.context.names.reverseOf(field);
    const isKey = field.options.primary_key === true;
    const hasOwnKey = model.fields.some((other) => other.options.primary_key && !other.relation?.parentLink);
    return (
      field.relation.parentLink &&
      !relatedName &&
      !relatedQueryName &&
      isKey === (!hasOwnKey && model.parents[0] === field.relation.target)
    );
  }

  #modelClass(model: DjangoModel): string {
    const { names, layout } = this.context;
    const bases = layout.basesOf(model);
    const inherited = this.#inherited(bases);
    const above = names
      .lineage(model)
      .slice(1)
      .flatMap(({ fields }) => fields.map(({ name }) => name));
    const fields = new Map<string, WrittenField>();
    for (const field of model.fields.filter(
      (own) => !this.#isImplied(model, own) && !above.includes(own.name),
    )) {
      const [name, written] = [names.of(field), this.#write(model, field)];
      if (!inherited.has(name) || inherited.get(name)!.source !== written.source) fields.set(name, written);
      inherited.delete(name);
    }
    for (const [name, { source }] of inherited)
      if (source !== undefined) fields.set(name, { source: 'null', notes: [] });

    const concrete = [...(model.proxyOf ? [model.proxyOf] : []), ...model.parents].map((label) =>
      names.models.get(label)!,
    );
    const parents = [...concrete, ...bases].map((parent) => this.#classOf(parent));
    const notes: string[] = [];
    const settings = this.#settings(model, concrete[0], notes);
    const options = (written: string | false): Entries => ({
      proxy: model.proxyOf !== null && 'true',
      extends: parents.length > 0 && list(parents),
      fields: written,
      ...settings,
    });
    return this.#declare(labelOf(model), model, fields, options, notes);
  }

  #settings(model: DjangoModel, parent: DjangoModel | undefined, notes: string[]): Entries {
    const { names, managed } = this.context;
    const writer = new FieldWriter(model, names, this.#imports);
    const [expressions, definitions] = [writer.expressions(), writer.expressions(model, true)];
    const optional = (what: string, write: () => string): string | undefined =>
      attempt(write, (where) =>
        notes.push(`${what} is left out, as it needs Python${where ? ` (${where})` : ''}`),
      );
    const paths = (written: readonly string[]): string => list(written.map((path) => expressions.path(path)));
    const differs = (option: 'ordering' | 'getLatestBy' | 'naturalKey', none: unknown): boolean =>
      JSON.stringify(model[option]) !== JSON.stringify(parent ? parent[option] : none);
    const tableObjects = (objects: readonly (Call | Python)[]): string | false => {
      const nameOf = (item: Call | Python): string =>
        item.$ === 'call' ? String(item.options.name) : item.path;
      const written = objects.flatMap(
        (item) =>
          optional(`the index or constraint ${nameOf(item)}`, () => definitions.tableObject(item)) ?? [],
      );
      return written.length > 0 && list(written);
    };
    const shared = {
      ordering:
        !model.orderWithRespectTo &&
        differs('ordering', []) &&
        optional('its ordering', () => list(model.ordering.map((item) => expressions.source(item)))),
      getLatestBy:
        differs('getLatestBy', null) &&
        optional('its get_latest_by', () => paths([model.getLatestBy ?? []].flat())),
      naturalKey:
        model.naturalKey !== null &&
        differs('naturalKey', null) &&
        optional('its natural key', () => paths(model.naturalKey!)),
      ...Object.fromEntries(
        Object.entries(model.settings).map(([name, value]) => [
          camelCase(name),
          Boolean(value) && quote(value!),
        ]),
      ),
    };
    if (model.proxyOf) return shared;
    const ownsOrder = model.fields.some((field) => isA(field, 'OrderWrt'));
    return {
      dbTable: model.table !== `${model.app}_${model.name.toLowerCase()}` && quote(model.table),
      managed: !(managed && model.managed) && 'false',
      orderWithRespectTo: ownsOrder && expressions.path(model.orderWithRespectTo!),
      ...shared,
      uniqueTogether: model.uniqueTogether.length > 0 && list(model.uniqueTogether.map(paths)),
      indexes: tableObjects(model.indexes),
      constraints: tableObjects(model.constraints),
    };
  }
}
