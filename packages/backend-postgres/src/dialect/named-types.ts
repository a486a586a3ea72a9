// Enums and domains. They stand outside any table, and several columns may share one.
import { DataError, NotSupportedError } from '@plectrum/core';
import {
  Field,
  membersOf,
  parseTableName,
  type ColumnDefinition,
  type DatabaseSchemaEditor,
  type DatabaseWrapper,
  type Versions,
} from '@plectrum/core/backend';

interface NamedType {
  /** As SQL. */
  readonly name: string;
  readonly kind: 'TYPE' | 'DOMAIN';
  /** What follows `AS`. */
  readonly definition: string;
  readonly members?: readonly string[];
}

/** A column whose type is an enum, or an array of it. Its names are SQL. */
interface Use {
  table: string;
  column: string;
  isArray: boolean;
  default: string | null;
}

const LABELS =
  'SELECT enumlabel::text AS label FROM pg_enum WHERE enumtypid = to_regtype(%s) ORDER BY enumsortorder';
const USES = `
  SELECT c.oid::regclass::text AS "table", quote_ident(a.attname) AS "column", a.atttypid <> t.oid AS "isArray",
    pg_get_expr(d.adbin, d.adrelid) AS "default"
  FROM pg_type t JOIN pg_attribute a ON a.atttypid IN (t.oid, t.typarray) AND NOT a.attisdropped AND a.attinhcount = 0
  JOIN pg_class c ON c.oid = a.attrelid AND c.relkind IN ('r', 'p')
  LEFT JOIN pg_attrdef d ON d.adrelid = a.attrelid AND d.adnum = a.attnum
  WHERE t.oid = to_regtype(%s) ORDER BY 1, 2`;
/** The checks and indexes that spell out a value of the type, and the keys between its columns. */
const RELYING = `
  WITH t AS (SELECT to_regtype(%s)::oid AS oid),
    relying AS (SELECT classid, objid FROM pg_depend, t WHERE refclassid = 'pg_type'::regclass AND refobjid = t.oid)
  SELECT format('ALTER TABLE %%s DROP CONSTRAINT %%I', conrelid::regclass, conname) AS "drop",
    format('ALTER TABLE %%s ADD CONSTRAINT %%I %%s', conrelid::regclass, conname, pg_get_constraintdef(c.oid)) AS "add"
  FROM pg_constraint c, t WHERE conislocal AND conrelid <> 0 AND (
    c.oid IN (SELECT objid FROM relying WHERE classid = 'pg_constraint'::regclass) OR contype = 'f' AND
    EXISTS (SELECT FROM pg_attribute WHERE attrelid = conrelid AND attnum = ANY(conkey) AND atttypid = t.oid))
  UNION ALL
  SELECT format('DROP INDEX %%s', indexrelid::regclass), pg_get_indexdef(indexrelid) FROM pg_index
  WHERE indexrelid IN (SELECT objid FROM relying WHERE classid = 'pg_class'::regclass)`;

/** The types that a column needs, each after those that it is built on. */
function typesOf({ valueField: field }: Field, db: DatabaseWrapper): NamedType[] {
  const { operations } = db;
  const { baseField, dbDomain, name } = field.options;
  const types = baseField instanceof Field ? typesOf(baseField, db) : [];
  const members = membersOf(field);
  const isExact = operations.exactType(field) !== undefined;
  if (members && (dbDomain || !isExact)) {
    const definition = `ENUM (${members.map((member) => operations.literal(member)).join(', ')})`;
    types.push({ name: operations.quoteTable(name as string), kind: 'TYPE', definition, members });
  }
  if (dbDomain && isExact) {
    const parts = [
      dbDomain.type,
      ...(dbDomain.default === undefined ? [] : [`DEFAULT ${dbDomain.default}`]),
      ...(dbDomain.null === false ? ['NOT NULL'] : []),
      ...(dbDomain.checks ?? []).map((check) => `CHECK (${check})`),
    ];
    types.push({ name: operations.columnType(field), kind: 'DOMAIN', definition: parts.join(' ') });
  }
  return types;
}

const isSameList = (a: readonly string[], b: readonly string[]): boolean =>
  JSON.stringify(a) === JSON.stringify(b);

/** Makes, changes and drops the named types of columns. */
export class NamedTypes {
  /** The values that this editor has added, by their types. The server refuses them until the commit. */
  readonly #pending = new Map<string, { type: NamedType; added: readonly string[] }>();

  constructor(private readonly editor: DatabaseSchemaEditor) {}

  get #db(): DatabaseWrapper {
    return this.editor.db;
  }

  /** Makes the types that are missing. An enum that is there gains the values that it lacks. */
  async provide(columns: readonly ColumnDefinition[]): Promise<void> {
    const types = new Map(
      columns.flatMap(({ field }) => typesOf(field, this.#db)).map((type) => [type.name, type]),
    );
    for (const type of types.values()) {
      const create = `CREATE ${type.kind} ${type.name} AS ${type.definition}`;
      if (this.editor.collecting) await this.editor.execute(this.#unless('duplicate_object', create));
      else if (!(await this.#exists(type))) await this.editor.execute(create);
      else if (type.members) {
        // It is needed at once, as a default or a fill may have it, and an added value would have to wait for the commit.
        const found = await this.#labels(type);
        if (type.members.some((member) => !found.includes(member)))
          await this.#remake(
            type,
            type.members.concat(found.filter((label) => !type.members!.includes(label))),
          );
      }
    }
  }

  /** Makes added values usable before the commit, which takes a new type: all of them, or those that `sql` has. */
  async settle(sql?: string): Promise<void> {
    for (const { type, added } of this.editor.collecting || !this.#db.inTransaction()
      ? []
      : [...this.#pending.values()]) {
      if (sql === undefined || added.some((member) => sql.includes(this.#literal(member))))
        await this.#remake(type, await this.#labels(type));
    }
  }

  /** Takes a column's enum from its old values to its new ones, if it stays the same type. Says whether it does. */
  async change({ before, after }: Versions<ColumnDefinition>): Promise<boolean> {
    const [old, next] = [before, after].map(({ field }) => typesOf(field, this.#db));
    const domain = next.find(({ kind }) => kind === 'DOMAIN');
    if (
      domain &&
      old.some(({ name, definition }) => name === domain.name && definition !== domain.definition)
    )
      throw new NotSupportedError(
        `A migration cannot change the domain ${domain.name}. Give the new one another name.`,
      );
    const type = next.find(({ members }) => members);
    const previous = type && old.find(({ name }) => name === type.name)?.members;
    if (!type || !previous) return false;
    if (isSameList(previous, type.members!) && !after.renamedValues) return true;
    let labels = this.editor.collecting ? previous : await this.#labels(type);
    // The change to another column of this type may have seen to it.
    if (!isSameList(labels, type.members!) || isSameList(labels, previous))
      labels = await this.#rename(type, labels, after.renamedValues);
    // A value that neither version of the model knows is not this change's to remove.
    const strangers = labels.filter((label) => !previous.includes(label) && !type.members!.includes(label));
    const known = labels.filter((label) => !strangers.includes(label));
    const added = type.members!.filter((member) => !labels.includes(member));
    const onlyGrows = isSameList(
      type.members!.filter((member) => !added.includes(member)),
      known,
    );
    // Collected statements get no second chance to make a new value usable.
    const isNeeded =
      this.editor.collecting && added.some((member) => after.default?.includes(this.#literal(member)));
    if (onlyGrows && !isNeeded) await this.#add(type, added);
    else await this.#remake(type, [...type.members!, ...strangers], after);
    return true;
  }

  /** Drops the types of columns that have gone, unless something else has them. */
  async release(gone: readonly ColumnDefinition[], kept: readonly ColumnDefinition[] = []): Promise<void> {
    const [old, needed] = [gone, kept].map((columns) =>
      columns.flatMap(({ field }) => typesOf(field, this.#db)),
    );
    const unused = old.filter(({ name }) => !needed.some((type) => type.name === name)).reverse();
    const drops = new Set(unused.map(({ kind, name }) => `DROP ${kind} IF EXISTS ${name}`));
    await this.editor.execute(
      [...drops].map((drop) => this.#unless('dependent_objects_still_exist OR insufficient_privilege', drop)),
    );
  }

  async #rename(
    { name }: NamedType,
    labels: readonly string[],
    renames: ReadonlyMap<string, string> = new Map(),
  ): Promise<string[]> {
    const present = [...renames].filter(([from]) => labels.includes(from));
    // A new column of this type has brought the new name already, so there the rows move to it.
    const merged = present.filter(([, to]) => labels.includes(to) && !renames.has(to));
    for (const [from, to] of merged) await this.#moveRows(name, this.#literal(from), this.#literal(to));
    const due = present.filter((pair) => !merged.includes(pair));
    const rename = (from: string, to: string): string =>
      `ALTER TYPE ${name} RENAME VALUE ${this.#literal(from)} TO ${this.#literal(to)}`;
    // A name that another value is to have is given up first.
    const parked = due.map(([from], at) =>
      due.some(([, to]) => to === from) ? `renamed value ${at}` : from,
    );
    await this.editor.execute([
      ...due.flatMap(([from], at) => (parked[at] === from ? [] : rename(from, parked[at]))),
      ...due.map(([, to], at) => rename(parked[at], to)),
    ]);
    return labels.map((label) => new Map(due).get(label) ?? label);
  }

  async #moveRows(type: string, from: string, to: string): Promise<void> {
    for (const { table, column, isArray } of await this.#db.query<Use>(USES, [type])) {
      const change = isArray
        ? `array_replace(${column}, ${from}, ${to}) WHERE ${from} = ANY(${column})`
        : `${to} WHERE ${column} = ${from}`;
      await this.editor.execute(`UPDATE ${table} SET ${column} = ${change}`);
    }
    await this.editor.settleConstraints();
  }

  /** From the last to the first, so that the one that each goes before is there. */
  async #add(type: NamedType, added: readonly string[]): Promise<void> {
    const { name, members } = type;
    if (added.length > 0)
      this.#pending.set(name, { type, added: [...added, ...(this.#pending.get(name)?.added ?? [])] });
    for (const member of added.toReversed()) {
      const following = members![members!.indexOf(member) + 1];
      const place = following === undefined ? '' : ` BEFORE ${this.#literal(following)}`;
      await this.editor.execute(
        `ALTER TYPE ${name} ADD VALUE IF NOT EXISTS ${this.#literal(member)}${place}`,
      );
    }
  }

  /** The server can neither remove nor move a value, so every column of the type moves to a new one. */
  async #remake(type: NamedType, members: readonly string[], own?: ColumnDefinition): Promise<void> {
    const { operations } = this.#db;
    const { name } = type;
    this.#pending.delete(name);
    const { schema, name: bare } = parseTableName(name);
    const spare = operations.quoteName(`old_${bare}`.slice(0, 60));
    const uses = this.editor.collecting ? [this.#useBy(own!)] : await this.#db.query<Use>(USES, [name]);
    const relying = this.editor.collecting
      ? []
      : await this.#db.query<{ drop: string; add: string }>(RELYING, [name]);
    const labels = this.editor.collecting ? members : await this.#labels(type);
    const removed = labels.filter((label) => !members.includes(label));
    for (const use of removed.length > 0 ? uses : []) await this.#requireUnused(use, removed);
    const alter = ({ table, column }: Use, action: string): string =>
      `ALTER TABLE ${table} ALTER COLUMN ${column} ${action}`;
    const retype = (use: Use): string[] => {
      const brackets = use.isArray ? '[]' : '';
      const change = alter(
        use,
        `TYPE ${name}${brackets} USING ${use.column}::text${brackets}::${name}${brackets}`,
      );
      if (use.default === null) return [change];
      // A default that is a removed value goes with it. Its field has another by now, which is set next.
      const stays = !removed.some((label) => use.default!.startsWith(`${this.#literal(label)}::`));
      return [
        alter(use, 'DROP DEFAULT'),
        change,
        ...(stays ? [alter(use, `SET DEFAULT ${use.default}`)] : []),
      ];
    };
    await this.editor.execute([
      ...relying.map(({ drop }) => drop),
      `ALTER TYPE ${name} RENAME TO ${spare}`,
      `CREATE TYPE ${name} AS ENUM (${members.map((member) => this.#literal(member)).join(', ')})`,
      ...uses.flatMap(retype),
      `DROP TYPE ${schema ? `${operations.quoteName(schema)}.` : ''}${spare}`,
      ...relying.map(({ add }) => add),
    ]);
  }

  async #requireUnused({ table, column, isArray }: Use, removed: readonly string[]): Promise<void> {
    const values = isArray ? `${column}::text[]` : `ARRAY[${column}::text]`;
    for (const label of removed) {
      const { rows } = await this.#db.execute(`SELECT 1 FROM ${table} WHERE $1 = ANY(${values}) LIMIT 1`, [
        label,
      ]);
      if (rows.length > 0)
        throw new DataError(
          `${table}.${column} holds '${label}', which its enum is to lose. Change such rows first.`,
        );
    }
  }

  #useBy({ field, name, type, default: initial }: ColumnDefinition): Use {
    const { operations } = this.#db;
    const table = operations.quoteTable(operations.tableName(field.model));
    return {
      table,
      column: operations.quoteName(name),
      isArray: type.endsWith('[]'),
      default: initial ?? null,
    };
  }

  async #exists({ name }: NamedType): Promise<boolean> {
    return (await this.#db.query('SELECT 1 AS one WHERE to_regtype(%s) IS NOT NULL', [name])).length > 0;
  }

  async #labels({ name }: NamedType): Promise<string[]> {
    const labels = (await this.#db.query<{ label: string }>(LABELS, [name])).map(({ label }) => label);
    if (labels.length > 0) return labels;
    throw new NotSupportedError(
      `${name} is no enum in this database, and may be a table's type. Give the EnumField another name.`,
    );
  }

  /** A statement that does nothing where it would meet one of these errors. */
  #unless(errors: string, statement: string): string {
    return `DO ${this.#literal(`BEGIN ${statement}; EXCEPTION WHEN ${errors} THEN NULL; END`)}`;
  }

  #literal(text: string): string {
    return this.#db.operations.literal(text);
  }
}
