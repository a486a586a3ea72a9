// Better Auth's description of its tables, with the names that they get as models.
import { ImproperlyConfigured } from '@plectrum/core';
import type { getAuthTables } from 'better-auth/db';

type Described = ReturnType<typeof getAuthTables>;
type Attributes = Described[string]['fields'][string];

export interface AuthField {
  /** Its name in Better Auth's code. */
  readonly key: string;
  readonly column: string;
  readonly attributes: Attributes;
  /** Its name in the model. */
  name: string;
  /** Set for text that is indexed, which not every database can do without a limit. */
  maxLength?: number;
  target?: { readonly table: AuthTable; readonly toField?: string; readonly relatedName?: string };
}

interface AuthIndex {
  readonly name: string | undefined;
  readonly unique: boolean;
  readonly fields: readonly AuthField[];
}

export interface AuthTable {
  readonly key: string;
  readonly name: string;
  readonly className: string;
  readonly managed: boolean;
  readonly fields: readonly AuthField[];
  readonly indexes: readonly AuthIndex[];
}

const INDEXED_LENGTH = 255;
/** The characters that all the columns of one index may have on MySQL. */
const LONGEST_KEY = 768;
const LONGEST_NAME = 63;

/** What an instance has already. */
const RESERVED = /^(pk|then|save|delete|equals|constructor|toJSON|toString|valueOf|clean|fullClean)$/;

const upperFirst = (name: string): string => name.replace(/^./, (letter) => letter.toUpperCase());
const lowerFirst = (name: string): string => name.replace(/^./, (letter) => letter.toLowerCase());

/** `one_time-token` as `oneTimeToken`. */
const identifier = (key: string): string =>
  key.replace(/[^A-Za-z\d]+(.?)/g, (_, next: string) => next.toUpperCase()).replace(/^(?![A-Za-z])/, 'n');

function tableOf(key: string, described: Described[string]): AuthTable {
  const { modelName, indexes = [], disableMigrations } = described;
  const fields = Object.entries(described.fields)
    .filter(([fieldKey]) => fieldKey !== 'id')
    .map(([fieldKey, attributes]): AuthField => ({
      key: fieldKey,
      column: attributes.fieldName || fieldKey,
      attributes,
      name: lowerFirst(identifier(fieldKey)).replace(RESERVED, '$1Value'),
      maxLength: attributes.unique || attributes.index ? INDEXED_LENGTH : undefined,
    }));
  const indexOf = ({ name, unique = false, fields: keys }: (typeof indexes)[number]): AuthIndex => {
    const members = keys.map((member) => fields.find((field) => field.key === member)!);
    const share = Math.floor(LONGEST_KEY / members.length);
    for (const member of members) member.maxLength = Math.min(member.maxLength ?? INDEXED_LENGTH, share);
    const madeUp = `${modelName}_${members.map(({ column }) => column).join('_')}_uidx`.slice(-LONGEST_NAME);
    return { name: name ?? (unique ? madeUp : undefined), unique, fields: members };
  };
  const className = upperFirst(identifier(key));
  return {
    key,
    name: modelName,
    className,
    managed: !disableMigrations,
    fields,
    indexes: indexes.map(indexOf),
  };
}

/** The tables of one auth config. */
export class AuthSchema {
  readonly tables: readonly AuthTable[];

  constructor(described: Described) {
    this.tables = Object.entries(described).map(([key, table]) => tableOf(key, table));
    for (const table of this.tables) {
      for (const field of table.fields.filter(({ attributes }) => attributes.references)) {
        // The relation `user` gives its model the attribute `userId`.
        const bare = field.name.replace(/(?<=.)Id$/, '');
        if (!RESERVED.test(bare) && !table.fields.some(({ name }) => name === bare)) field.name = bare;
      }
    }
    for (const table of this.tables) for (const field of table.fields) this.#link(table, field);
  }

  #targetOf({ attributes: { references } }: AuthField): AuthTable | undefined {
    const name = references?.model;
    return this.tables.find(({ key }) => key === name) ?? this.tables.find((table) => table.name === name);
  }

  #link(owner: AuthTable, field: AuthField): void {
    const { references } = field.attributes;
    if (references === undefined) return;
    const table = this.#targetOf(field);
    const to = table?.fields.find(({ key, column }) => [key, column].includes(references.field));
    if (table === undefined || (to === undefined && references.field !== 'id')) {
      throw new ImproperlyConfigured(
        `${owner.key}.${field.key} refers to ${references.model}.${references.field}, which the auth config does not have.`,
      );
    }
    const reverse = lowerFirst(owner.className);
    const isTaken =
      table.fields.some(({ name }) => name === reverse || name === `${reverse}Set`) ||
      owner.fields.some((other) => other !== field && this.#targetOf(other) === table);
    const relatedName = isTaken ? `${reverse}By${upperFirst(field.name)}` : undefined;
    field.target = { table, toField: to?.name, relatedName };
  }
}
