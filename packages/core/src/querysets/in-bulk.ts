import { describe, FieldError } from '../errors/index.js';
import { asList, checkOptions, F, operandNode, type Step } from '../expressions/index.js';
import { Field } from '../fields/index.js';
import { keyBatches } from '../instances/keys.js';
import { fetchRows } from '../loading/fetch.js';
import { hasUniqueRule, type AnyInstance } from '../meta/index.js';
import { annotationStep, findStep, matchStep, metaOfQuery, stepsOf } from '../query/index.js';
import { extend, type Selection } from '../statements/selection.js';

type Entry = [key: unknown, row: unknown];

/** Rows of values need not hold the key, so it is selected after them and then taken off. */
async function valueEntries(
  rows: Selection,
  last: Step<'values' | 'select'>,
  field: Field,
): Promise<Entry[]> {
  const mode = last.kind === 'select' ? 'object' : last.name;
  const steps = stepsOf(rows).map((step): Step =>
    step.kind === 'values' && step === last && mode === 'flat' ? { ...step, name: 'tuple' } : step,
  );
  steps.push(annotationStep('annotate', [{ $key: F(field.attname) }]));
  const found = await fetchRows(steps.reduce(extend, { ...rows, previous: undefined, step: undefined }));
  if (mode === 'object') return (found as AnyInstance[]).map(({ $key, ...row }) => [$key, row]);
  return (found as unknown[][]).map((row) => [row.pop(), mode === 'flat' ? row[0] : row]);
}

async function entriesOf(rows: Selection, field: Field): Promise<Entry[]> {
  const values = stepsOf(rows).findLast((step) => step.kind === 'values' || step.kind === 'select');
  if (values) return valueEntries(rows, values, field);
  return ((await fetchRows(rows)) as AnyInstance[]).map((row) => [row[field.attname], row]);
}

/** The rows with these keys, or all rows, by a unique field. */
export async function inBulk(
  selection: Selection,
  keys?: Iterable<unknown> | null,
  options?: { fieldName?: string },
): Promise<Map<unknown, unknown>> {
  const { fieldName = 'pk' } = checkOptions('inBulk()', options, ['fieldName']);
  const meta = metaOfQuery(selection);
  const field = meta.getField(fieldName);
  const distinctOn = findStep(selection, 'distinct')?.args ?? [];
  const isDistinct = distinctOn.length === 1 && distinctOn[0].name === fieldName;
  if (!(field instanceof Field) || !(hasUniqueRule(field) || isDistinct))
    throw new FieldError(`inBulk() needs a unique field to key its rows by, and ${field} is not one.`);
  const list = keys === undefined || keys === null ? undefined : operandNode(asList(keys), 'inBulk()').value;
  if (list !== undefined ? !Array.isArray(list) : keys)
    throw new FieldError(`inBulk() takes a list of keys, not ${describe(keys)}.`);
  const parts = list
    ? keyBatches(meta, list as unknown[]).map((batch) =>
        extend(selection, matchStep(`${field.attname}__in`, batch)),
      )
    : [selection];
  const found = new Map<unknown, unknown>();
  for (const part of parts) for (const [key, row] of await entriesOf(part, field)) found.set(key, row);
  return found;
}
