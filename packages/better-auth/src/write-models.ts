// Writes models for Better Auth's tables, under the names that its own migrations would give tables and columns.
import { ImproperlyConfigured } from '@plectrum/core';
import type { BetterAuthOptions } from 'better-auth';
import { getAuthTables } from 'better-auth/db';
import { AuthSchema, type AuthField, type AuthTable } from './schema.js';

/** How the file of models is written. */
export interface AuthModelsOptions {
  /** The label of the models' app. Default `'auth'`. */
  app?: string;
  /** What the file imports from: `'plectrum'` where the repository is installed as a whole. */
  packageName?: '@plectrum/core' | 'plectrum';
  /** Writes JavaScript instead of TypeScript. */
  js?: boolean;
}

export const DEFAULT_APP = 'auth';

const ID_LENGTH = 128;
const ON_DELETE = {
  cascade: 'CASCADE',
  restrict: 'RESTRICT',
  'set null': 'SET_NULL',
  'set default': 'SET_DEFAULT',
  'no action': 'DO_NOTHING',
};

/** Options as source, by name. Those that are `undefined` or `false` are left out. */
type Options = Record<string, string | number | boolean | undefined>;

const quote = (text: string): string =>
  `'${JSON.stringify(text).slice(1, -1).replaceAll('\\"', '"').replaceAll("'", "\\'")}'`;

function defaultOf({ key, attributes: { type, defaultValue: value } }: AuthField): string | undefined {
  if (type === 'date') return key === 'createdAt' || key === 'updatedAt' ? '() => new Date()' : undefined;
  // Better Auth applies every default itself. These serve the rows that a migration finds, and the app's own.
  if (typeof value === 'string') return quote(value);
  return typeof value === 'boolean' || typeof value === 'number' ? String(value) : undefined;
}

class ModelsWriter {
  readonly #imports = new Set(['model']);

  constructor(
    private readonly schema: AuthSchema,
    private readonly idKind: unknown,
    private readonly options: Required<AuthModelsOptions>,
  ) {}

  write(): string {
    const { app, packageName, js } = this.options;
    const classes = this.schema.tables.map((table) => this.#model(table));
    const names = [...this.#imports].sort((a, b) => a.localeCompare(b, 'en'));
    const apps = `declare module '${packageName}' {\n  interface Apps {\n    ${app}: typeof import('./models.js');\n  }\n}\n`;
    return [
      '// The tables of Better Auth, written from its config. Write them again when that changes, then migrate.\n' +
        `import {\n${names.map((name) => `  ${name},\n`).join('')}} from '${packageName}';\n`,
      ...(js ? [] : [apps]),
      ...classes,
    ].join('\n');
  }

  #use(name: string): string {
    this.#imports.add(name);
    return name;
  }

  #call(name: string, options: Options, { first = '', type = '' } = {}): string {
    const given = Object.entries(options).filter(([, value]) => value !== undefined && value !== false);
    const object =
      given.length > 0 ? `{ ${given.map(([key, value]) => `${key}: ${value}`).join(', ')} }` : '';
    const typeArgument = type && !this.options.js ? `<${type}>` : '';
    return `${this.#use(name)}${typeArgument}(${[first, object].filter(Boolean).join(', ')})`;
  }

  #model(table: AuthTable): string {
    const listed = (name: string, items: string[]): string[] =>
      items.length > 0 ? [`${name}: [`, ...items.map((item) => `  ${item},`), '],'] : [];
    const indexes = (unique: boolean): string[] =>
      table.indexes
        .filter((index) => index.unique === unique)
        .map(({ name, fields }) =>
          this.#call(unique ? 'UniqueConstraint' : 'Index', {
            name: name === undefined ? undefined : quote(name),
            fields: `[${fields.map((field) => quote(field.name)).join(', ')}]`,
          }),
        );
    const lines = [
      `dbTable: ${quote(table.name)},`,
      ...(table.managed ? [] : ['managed: false,']),
      'fields: {',
      `  id: ${this.#id()},`,
      ...table.fields.map((field) => `  ${field.name}: ${this.#field(field)},`),
      '},',
      ...listed('indexes', indexes(false)),
      ...listed('constraints', indexes(true)),
    ];
    const { className } = table;
    const body = lines.map((line) => `  ${line}\n`).join('');
    return `export class ${className} extends model('${this.options.app}.${className}', {\n${body}}) {}\n`;
  }

  #id(): string {
    if (this.idKind === 'serial') return this.#call('AutoField', { primaryKey: true });
    const options = { primaryKey: true, default: '() => crypto.randomUUID()' };
    if (this.idKind === 'uuid') return this.#call('UUIDField', options);
    return this.#call('CharField', { maxLength: ID_LENGTH, ...options });
  }

  #field(field: AuthField): string {
    const { type, required, unique, index, bigint, references } = field.attributes;
    const isOptional = required === false || references?.onDelete === 'set null';
    const common = { null: isOptional, blank: isOptional, dbColumn: quote(field.column) };
    if (field.target) {
      const { table, toField, relatedName } = field.target;
      const onDelete = references?.onDelete ?? 'cascade';
      const options = {
        onDelete: this.#use(ON_DELETE[onDelete]),
        default: onDelete === 'set default' ? (defaultOf(field) ?? 'null') : undefined,
        toField: toField && quote(toField),
        relatedName: relatedName && quote(relatedName),
        ...common,
      };
      const first = quote(`${this.options.app}.${table.className}`);
      return this.#call(unique ? 'OneToOneField' : 'ForeignKey', options, { first });
    }
    if (type === 'json') return this.#call('JSONField', common);
    if (type === 'string[]' || type === 'number[]') return this.#call('JSONField', common, { type });
    const options = { unique, dbIndex: index && !unique, default: defaultOf(field), ...common };
    if (type === 'boolean') return this.#call('BooleanField', options);
    if (type === 'date') return this.#call('DateTimeField', options);
    if (type === 'number') return this.#call(bigint ? 'BigIntegerField' : 'IntegerField', options);
    if (type !== 'string' && !Array.isArray(type))
      throw new ImproperlyConfigured(`Better Auth's field '${field.key}' has the unknown type '${type}'.`);
    const { maxLength } = field;
    return maxLength ? this.#call('CharField', { maxLength, ...options }) : this.#call('TextField', options);
  }
}

/**
 * The source of a `models.ts` for the tables that an auth config needs, those of its plugins included.
 *
 * @example
 * writeFileSync('auth/models.ts', writeAuthModels(auth.options));
 */
export function writeAuthModels(
  config: BetterAuthOptions,
  { app = DEFAULT_APP, packageName = '@plectrum/core', js = false }: AuthModelsOptions = {},
): string {
  if (!/^[A-Za-z]\w*$/.test(app))
    throw new ImproperlyConfigured(`'${app}' cannot name an app. Use a word such as 'auth'.`);
  const schema = new AuthSchema(getAuthTables(config));
  return new ModelsWriter(schema, config.advanced?.database?.generateId, { app, packageName, js }).write();
}
