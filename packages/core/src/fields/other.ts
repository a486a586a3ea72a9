import { describe, ValidationError } from '../errors/index.js';
import { Expression } from '../expressions/index.js';
import { defineOptions, NO_OWN_OPTIONS } from '../signatures/options.js';
import { isPlainObject, parseJson, parseJsonWithBigints, stringifyJson } from '../values/index.js';
import { defineField } from './define.js';
import { Field } from './field.js';
import { refuse } from './refuse.js';
import type { Computation, GeneratedFieldType, JsonFieldType } from './signatures.js';

/** `true` or `false`. */
export const BooleanField = defineField({
  name: 'BooleanField',
  kind: 'boolean',
  options: NO_OWN_OPTIONS,
  parse: (value) => (typeof value === 'boolean' ? value : refuse(value, 'true or false')),
});

const UUID = /^([\da-f]{8})-?([\da-f]{4})-?([\da-f]{4})-?([\da-f]{4})-?([\da-f]{12})$/i;

/** A UUID, read in lower case with dashes. */
export const UUIDField = defineField({
  name: 'UUIDField',
  kind: 'uuid',
  options: NO_OWN_OPTIONS,
  parse(value) {
    const groups = (typeof value === 'string' ? UUID.exec(value) : null) ?? refuse(value, 'a UUID');
    return groups.slice(1).join('-').toLowerCase();
  },
});

/** Bytes. */
export const BinaryField = defineField({
  name: 'BinaryField',
  kind: 'binary',
  options: defineOptions<{ maxLength?: number }>({ maxLength: true }),
  parse: (value): Uint8Array => (value instanceof Uint8Array ? value : refuse(value, 'a Uint8Array')),
  validate(value, { options: { maxLength = Infinity } }) {
    if (value.length > maxLength)
      throw new ValidationError(`At most ${maxLength} bytes fit, and this has ${value.length}.`);
  },
});

const DEEPEST_JSON = 500;

/** Refuses what `JSON.stringify` would change or drop: NaN, a Map, a function, a hole in an array. */
function checkJson(value: unknown, depth: number, takesBigints: boolean): void {
  if (typeof value === 'bigint' && takesBigints) return;
  if (value === null || typeof value === 'string' || typeof value === 'boolean' || Number.isFinite(value))
    return;
  if (depth > DEEPEST_JSON)
    throw new ValidationError(`The JSON is circular, or over ${DEEPEST_JSON} levels deep.`);
  if (Array.isArray(value)) for (const item of value) checkJson(item, depth + 1, takesBigints);
  else if (isPlainObject(value)) {
    for (const item of Object.values(value)) if (item !== undefined) checkJson(item, depth + 1, takesBigints);
  } else
    throw new ValidationError(
      `JSON cannot hold ${describe(value)}. Convert it to text or a plain object first.`,
    );
}

/** Stands for JSON's own `null` on its way to the database, where a plain `null` would be SQL's. */
export const JSON_NULL = Object.freeze({ toJSON: (): null => null });

/** A JSON document. With a type, as in `JSONField<{ city: string }>()`, its keys are checked in paths. */
export const JSONField = defineField<JsonFieldType>({
  name: 'JSONField',
  kind: 'json',
  options: defineOptions<{ bigint?: boolean }>({ bigint: true }),
  parse(value, { options }) {
    checkJson(value, 0, options.bigint === true);
    return value;
  },
  toDatabase: stringifyJson,
  // A database without a JSON type may hand a bare number back as a number.
  fromDatabase(text: string | number | bigint, { options }) {
    if (options.bigint) return parseJsonWithBigints(String(text));
    return typeof text === 'string' ? parseJson(text) : Number(text);
  },
});

/** A column that the database computes from others in the row. */
export const GeneratedField = defineField<GeneratedFieldType>({
  name: 'GeneratedField',
  traits: { generated: true },
  options: defineOptions<Computation>({ expression: true, outputField: true, dbPersist: true }),
  defaults: { blank: true },
  check({ options }) {
    const problems: string[] = [];
    if (!(options.expression instanceof Expression) || !(options.outputField instanceof Field)) {
      problems.push('GeneratedField needs an expression and an outputField.');
    }
    if (typeof options.dbPersist !== 'boolean')
      problems.push('GeneratedField needs dbPersist: true to store it, or false.');
    if (options.default !== undefined || options.dbDefault !== undefined)
      problems.push('GeneratedField takes no default.');
    return problems;
  },
});
