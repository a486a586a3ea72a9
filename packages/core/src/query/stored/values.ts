// Values as JSON. Every object is wrapped in one that says its type, so no data can be mistaken for a tag.
import { describe, FieldError } from '../../errors/index.js';
import { Field, fieldOfType, findFieldType, isNamesake } from '../../fields/index.js';
import { findDefinition, qualifiedName } from '../../functions/index.js';
import { hasUniqueRule, META, metaOf, type ModelMeta, type Registry } from '../../meta/index.js';
import { Definition, type Options } from '../../sql/index.js';
import { Buffer } from '../../support/runtime.js';
import {
  instantToIso,
  isPlainObject,
  parseInstant,
  parseJson,
  remembersDigits,
  stringifyJson,
} from '../../values/index.js';
import { heldBy } from '../plugin-values.js';
import { damaged, expected, isInteger, isList, isText, loaded, optional } from './format.js';

/** Gives the fields that a value might be for, the likeliest first. It is asked only about a class's instance. */
export type LikelyFields = () => Iterable<Field>;

const NO_FIELDS: LikelyFields = () => [];

/** A little deeper than any value that a query accepts. */
const DEEPEST_VALUE = 600;

/** The options of a type that reach SQL as text. */
const SIZES = ['maxLength', 'maxDigits', 'decimalPlaces'];

/** The options of every field that are part of its type. */
const TYPE_OPTIONS = ['null', 'dbType', 'dbDomain'];

function storeMembers(members: object, likely: LikelyFields): object {
  const entries = Object.entries(members).map(([key, item]) => [key, storeValue(item, likely)]);
  return { object: Object.fromEntries(entries) };
}

function storeType({ valueField: { type, given } }: Field): object {
  const options = Object.entries(given).filter(
    ([key]) =>
      TYPE_OPTIONS.includes(key) || type.options.includes(key) || (key === 'choices' && type.traits?.enum),
  );
  // With no module, it would be restored as the built-in type of this name.
  const module = type.module ?? (isNamesake(type) ? '' : undefined);
  return { field: type.name, module, options: storeValue(Object.fromEntries(options)) };
}

/** A query only ever asks an instance for a key, so its other fields stay out of storage. */
function storeInstance(instance: object, meta: ModelMeta): object {
  const keys = Object.entries(instance).filter(([attname]) => {
    const field = meta.fields.find((each) => each.attname === attname);
    return field !== undefined && (hasUniqueRule(field) || meta.pkFields.includes(field));
  });
  return { instance: meta.label, keys: storeMembers(Object.fromEntries(keys), () => meta.fields) };
}

/** An instance of a plugin's class is stored as its field would store it, with the field that can read it back. */
function storeThroughField(value: object, likely: LikelyFields): object {
  for (const field of likely()) {
    const held = heldBy(field, value);
    if (held === undefined) continue;
    const by = field.name === '' ? storeType(field) : { model: field.model.label, name: field.name };
    return { held: storeValue(held), by };
  }
  throw cannotStore(value);
}

function cannotStore(value: unknown): FieldError {
  return new FieldError(
    `A query that holds ${describe(value)} cannot be turned into JSON. ` +
      'An instance of a class needs a field with toDatabase and fromDatabase.',
  );
}

/** A value as data that JSON keeps whole. */
export function storeValue(value: unknown, likely: LikelyFields = NO_FIELDS): unknown {
  if (typeof value === 'bigint') return { bigint: String(value) };
  if (typeof value === 'number' && !Number.isFinite(value)) return { number: String(value) };
  if (typeof value === 'function' || typeof value === 'symbol') throw cannotStore(value);
  if (typeof value !== 'object' || value === null) return value;
  if (remembersDigits(value)) return { json: stringifyJson(value) };
  if (Array.isArray(value)) return value.map((item) => storeValue(item, likely));
  if (value instanceof Date) return { instant: instantToIso(value) };
  if (value instanceof Uint8Array) return { bytes: Buffer.from(value).toString('base64') };
  if (value instanceof Definition) return { definition: qualifiedName(value) };
  if (value instanceof Field) return storeType(value);
  const meta = metaOf(value);
  if (meta) return storeInstance(value, meta);
  return isPlainObject(value) ? storeMembers(value, likely) : storeThroughField(value, likely);
}

type Tagged = Readonly<Record<string, unknown>>;

/** Reads the values of a stored query. */
export class StoredValues {
  #depth = 0;

  constructor(readonly registry: Registry) {}

  /** The value that `storeValue` was given. */
  read(stored: unknown): unknown {
    if (typeof stored !== 'object' || stored === null) return stored;
    if (++this.#depth > DEEPEST_VALUE) throw damaged('a value nests too deep');
    const value = isList(stored) ? stored.map((item) => this.read(item)) : this.#untag(stored as Tagged);
    this.#depth--;
    return value;
  }

  /** The members of a stored object. */
  members(stored: unknown): Options {
    return expected(this.read(stored), isPlainObject, 'an object');
  }

  /** The model that has a stored label. */
  model(label: unknown): ModelMeta {
    return this.registry.get(expected(label, isText, "a model's label"));
  }

  #untag(tagged: Tagged): unknown {
    const text = (tag: string, pattern = /^/): string =>
      expected(
        tagged[tag],
        (piece): piece is string => isText(piece) && pattern.test(piece),
        `the text of '${tag}'`,
      );
    if ('bigint' in tagged) return BigInt(text('bigint', /^-?\d+$/));
    if ('number' in tagged) return Number(text('number', /^(NaN|-?Infinity)$/));
    if ('bytes' in tagged) return new Uint8Array(Buffer.from(text('bytes', /^[\w+/]*={0,2}$/), 'base64'));
    if ('instant' in tagged) return this.#instant(text('instant'));
    if ('json' in tagged) return this.#json(text('json'));
    if ('definition' in tagged) return loaded(findDefinition(text('definition')), text('definition'));
    if ('field' in tagged) return this.#type(tagged);
    if ('instance' in tagged) return { ...this.members(tagged.keys), [META]: this.model(tagged.instance) };
    if ('held' in tagged) return this.#throughField(tagged);
    const members = Object.entries(expected(tagged.object, isPlainObject, 'a value'));
    return Object.fromEntries(members.map(([key, item]) => [key, this.read(item)]));
  }

  #json(text: string): unknown {
    try {
      return parseJson(text);
    } catch (cause) {
      throw damaged(`${describe(text)} is not JSON`, cause);
    }
  }

  #instant(text: string): Date {
    const instant = parseInstant(text);
    if (instant) return instant;
    throw damaged(`${describe(text)} is not an instant`);
  }

  #type(tagged: Tagged): Field {
    const name = expected(tagged.field, isText, "a field's type");
    const type = loaded(findFieldType(expected(tagged.module, optional(isText), 'a module'), name), name);
    const options = this.members(tagged.options);
    if (type.traits?.relation) throw damaged(`${name} is not the type of a value`);
    for (const size of SIZES) expected(options[size], optional(isInteger), `the ${size} of ${name}`);

    for (const dbType of isPlainObject(options.dbType) ? Object.values(options.dbType) : [options.dbType])
      expected(dbType, optional(isText), `the dbType of ${name}`);
    expected(
      (options.dbDomain as { type?: unknown } | undefined)?.type,
      optional(isText),
      `the dbDomain of ${name}`,
    );
    return fieldOfType(type, options);
  }

  #throughField({ held, by }: Tagged): unknown {
    const owner = expected(by, isPlainObject, 'a field');
    const field =
      'model' in owner
        ? this.model(owner.model).getField(expected(owner.name, isText, 'a name'))
        : this.#type(owner);
    if (!(field instanceof Field) || !field.valueField.type.fromDatabase)
      throw damaged(`${field} does not read values of its own`);
    const value = this.read(held);
    try {
      return field.valueField.type.fromDatabase(value as never, field.valueField);
    } catch (cause) {
      throw damaged(`${field} cannot read ${describe(value)}`, cause);
    }
  }
}
