// Values for the fields that a test does not care about. Each follows from the row's number, so runs repeat.
import { ValidationError } from '../errors/index.js';
import type { Origin } from '../expressions/index.js';
import type { Field } from '../fields/index.js';
import { Problems } from '../instances/cleaning.js';
import { validateValue } from '../models/validate.js';

const DAY = 86_400_000;
const FIRST_INSTANT = Date.UTC(2020, 0, 1);

/** The first argument of one of our own validators, if the field has it. */
function limitOf({ options: { validators = [] } }: Field, name: string): unknown {
  const origins = validators.map((validator) => (validator as { origin?: Origin }).origin);
  return origins.find((origin) => origin?.name === name)?.args[0];
}

function numbersFor(field: Field, count: number): unknown[] {
  const [least, most] = [limitOf(field, 'MinValueValidator'), limitOf(field, 'MaxValueValidator')];
  const fraction = field.kind === 'decimal' ? [`${count}e-${field.options.decimalPlaces ?? 0}`] : [];
  const start = Number(least ?? 0);
  const within = start + (count % (Number(most ?? 100) - start + 1));
  return [count, start + count, ...fraction.map(Number), within, least, most, 0];
}

function textsFor(field: Field, count: number): string[] {
  const { name, options, traits } = field;
  if (field.is('EmailField')) return [`${name}${count}@example.com`, `${count}@a.test`];
  if (field.is('URLField')) return [`https://example.com/${count}`];
  if (traits.address)
    return [
      `10.${(count >> 16) & 255}.${(count >> 8) & 255}.${count & 255}`,
      `2001:db8::${count.toString(16)}`,
    ];
  const least = Number(limitOf(field, 'MinLengthValidator') ?? 0);
  const most = options.maxLength ?? Infinity;
  const letters = [...count.toString(26)]
    .map((digit) => String.fromCharCode(97 + parseInt(digit, 26)))
    .join('');
  const forms = [`${name}-${count}`, letters, letters.toUpperCase(), String(count)];
  return forms
    .map((form) => form.padStart(least, form === String(count) ? '0' : form[0]))
    .concat(letters.slice(-most));
}

/** What to try, best first. */
function candidatesFor(field: Field, count: number): unknown[] {
  const choices = field.choices?.map(([value]) => value);
  if (choices) return [choices[(count - 1) % choices.length], ...choices];
  const limits = [limitOf(field, 'MinValueValidator'), limitOf(field, 'MaxValueValidator')];
  const instant = (step: number): string => new Date(FIRST_INSTANT + count * step).toISOString();
  switch (field.kind) {
    case 'text':
      return textsFor(field, count);
    case 'integer':
    case 'bigint':
    case 'float':
    case 'decimal':
    case 'duration':
      return numbersFor(field, count);
    case 'boolean':
      return [count % 2 === 0];
    case 'date':
      return [instant(DAY).slice(0, 10), ...limits];
    case 'datetime':
      return [instant(60_000), ...limits];
    case 'time':
      return [instant(1000).slice(11, 19), ...limits];
    case 'uuid':
      return [`00000000-0000-4000-8000-${String(count).padStart(12, '0')}`];
    case 'binary':
      return [new TextEncoder().encode(count.toString(36))];
    default: {
      // A plugin's type may say that it is a list of numbers, and how long.
      const length = Number(field.type.jsonSchema?.(field, () => ({})).minItems ?? 0);
      return [{}, Array.from({ length }, (_, i) => count + i), count, String(count)];
    }
  }
}

/** A value that passes a field's validation, for the row with this number. */
export async function sampleValue(field: Field, count: number): Promise<unknown> {
  for (const candidate of candidatesFor(field, count)) {
    const problems = new Problems();
    const value = await validateValue(field, candidate, problems);
    if (Object.keys(problems.byField).length === 0) return value;
  }
  throw new ValidationError(
    `make() found no value that ${field} accepts. Give it one: { ${field.name}: … }.`,
  );
}
