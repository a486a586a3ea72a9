// Describes the input of some fields as JSON Schema, for OpenAPI and form builders.
import { describe, NotSupportedError } from '../errors/index.js';
import type { Origin } from '../expressions/index.js';
import { ForeignKeyField, type Field } from '../fields/index.js';
import { isJsonDocument } from '../instances/originals.js';

export type JsonSchema = Record<string, unknown>;

/** What is described: the input that a schema takes, or the value that it gives, as JSON. */
export type Side = 'input' | 'output';

const OPEN_API = 'openapi-3.0';
const DIALECTS = new Map([
  ['draft-2020-12', 'https://json-schema.org/draft/2020-12/schema'],
  ['draft-07', 'http://json-schema.org/draft-07/schema#'],
  [OPEN_API, undefined],
]);

const FORMATS = { EmailField: 'email', URLField: 'uri' };
const KEYWORDS: Readonly<Record<string, [keyword: string, type: string, tighter: typeof Math.max]>> = {
  MinValueValidator: ['minimum', 'number', Math.max],
  MaxValueValidator: ['maximum', 'number', Math.min],
  MinLengthValidator: ['minLength', 'string', Math.max],
  MaxLengthValidator: ['maxLength', 'string', Math.min],
};

function wholeNumber({ traits: { bits = 64, positive }, options: { unsigned } }: Field): JsonSchema {
  const size = 2 ** (unsigned ? bits : bits - 1);
  return {
    type: 'integer',
    minimum: positive || unsigned ? 0 : Math.max(-size, Number.MIN_SAFE_INTEGER),
    maximum: Math.min(size - 1, Number.MAX_SAFE_INTEGER),
  };
}

function decimalText({ options: { maxDigits, decimalPlaces = 0 } }: Field): JsonSchema {
  const whole = maxDigits === undefined ? '\\d+' : `(0|\\d{1,${maxDigits - decimalPlaces}})`;
  const digits = maxDigits === decimalPlaces ? '0' : whole;
  const fraction = maxDigits === undefined ? '\\d+' : `\\d{0,${decimalPlaces}}0*`;
  return { type: 'string', pattern: `^-?${digits}(\\.${fraction})?$` };
}

function text(field: Field, isBlank: boolean): JsonSchema {
  const format = Object.entries(FORMATS).find(([name]) => field.is(name))?.[1];
  return {
    type: 'string',
    minLength: isBlank ? undefined : 1,
    maxLength: field.options.maxLength,
    // Empty text has no format.
    format: isBlank ? undefined : format,
  };
}

/** JSON has no `bigint`, decimal or `Date`, so they are text, as in `toJSON`. */
function ofKind(field: Field, side: Side, isBlank: boolean): JsonSchema {
  switch (field.kind) {
    case 'integer':
      return wholeNumber(field);
    case 'bigint': {
      const digits = { type: 'string', pattern: field.traits.positive ? '^\\d{1,19}$' : '^-?\\d{1,20}$' };
      return side === 'input' ? { anyOf: [wholeNumber(field), digits] } : digits;
    }
    case 'decimal':
      return decimalText(field);
    case 'float':
    case 'duration':
      return { type: 'number' };
    case 'boolean':
      return { type: 'boolean' };
    case 'text':
      return text(field, isBlank);
    case 'uuid':
    case 'date':
      return { type: 'string', format: field.kind };
    case 'datetime':
      return { type: 'string', format: 'date-time' };
    case 'time':
      // The format `time` needs an offset, which a time of day has not.
      return { type: 'string', pattern: '^([01]\\d|2[0-3]):[0-5]\\d(:[0-5]\\d(\\.\\d{1,6})?)?$' };
    case 'binary':
      throw new NotSupportedError(
        `JSON has no bytes, so it cannot describe ${field}. Leave it out of the list.`,
      );
    default:
      return {};
  }
}

/** Adds what our own validators ask, where JSON Schema has a word for it. */
function addLimits(schema: JsonSchema, { options: { validators = [] } }: Field): void {
  for (const validator of validators) {
    const { name = '', args = [] } = (validator as { origin?: Origin }).origin ?? {};
    const [limit, options] = args as [unknown, { inverseMatch?: boolean }?];
    if (name === 'RegexValidator' && schema.type === 'string' && schema.minLength) {
      const { source, flags } = new RegExp(limit as string);
      if (/^[gu]*$/.test(flags) && !options?.inverseMatch) schema.pattern ??= source;
    }
    if (!KEYWORDS[name] || typeof limit !== 'number') continue;
    const [keyword, type, tighter] = KEYWORDS[name];
    // Validators pass over empty text.
    if (keyword === 'minLength' && !schema.minLength) continue;
    if (type === (schema.type === 'integer' ? 'number' : schema.type))
      schema[keyword] = tighter(limit, (schema[keyword] as number | undefined) ?? limit);
  }
}

function orNull(schema: JsonSchema, target: string): JsonSchema {
  const choices = Array.isArray(schema.enum) ? { enum: [...schema.enum, null] } : {};
  if (schema.anyOf) {
    const [first, ...others] = schema.anyOf as JsonSchema[];
    return { ...schema, ...choices, anyOf: [orNull(first, target), ...others] };
  }
  if (schema.type === undefined) return { ...schema, ...choices };
  return {
    ...schema,
    ...choices,
    ...(target === OPEN_API ? { nullable: true } : { type: [schema.type, 'null'] }),
  };
}

function ofField(field: Field, side: Side, target: string): JsonSchema {
  const { valueField, options } = field;
  const { type } = valueField;
  const isBlank = options.blank === true && !(field instanceof ForeignKeyField);
  const isOpaque = type.toDatabase !== undefined && !isJsonDocument(field);
  const own = type.jsonSchema?.(valueField, (item) => ofField(item, side, target));
  const schema = own ? { ...own } : isOpaque ? {} : ofKind(valueField, side, isBlank);
  addLimits(schema, field);
  const choices = field.choices?.map(([value]) => value).filter((value) => value !== null);
  if (choices && ['text', 'integer', 'float', 'boolean'].includes(field.kind) && !isOpaque)
    schema.enum = [...new Set(isBlank && field.kind === 'text' ? [...choices, ''] : choices)];
  schema.description = options.helpText;
  const described = field.null ? orNull(schema, target) : schema;
  return Object.fromEntries(Object.entries(described).filter(([, value]) => value !== undefined));
}

/** The JSON Schema of an object with these fields, in the dialect `target`. */
export function jsonSchemaOf(
  fields: readonly Field[],
  required: readonly Field[],
  side: Side,
  target: string,
): JsonSchema {
  if (!DIALECTS.has(target)) {
    const known = [...DIALECTS.keys()].join(', ');
    throw new NotSupportedError(`The target of a JSON Schema is one of ${known}, not ${describe(target)}.`);
  }
  return {
    ...(target !== OPEN_API && { $schema: DIALECTS.get(target) }),
    type: 'object',
    properties: Object.fromEntries(fields.map((field) => [field.attname, ofField(field, side, target)])),
    ...(required.length > 0 && { required: required.map(({ attname }) => attname) }),
    // Other keys are taken, and dropped.
    ...(side === 'output' && { additionalProperties: false }),
  };
}
