// JavaScript reads some stored values with loss: a decimal with more places than its field has, a boolean that is 2,
// JSON. An instance keeps such a cell, so that a save which leaves the value alone writes back what was there.
import type { DatabaseWrapper } from '../database/wrapper.js';
import type { Converter } from '../dialect/index.js';
import type { Field } from '../fields/index.js';
import { parseText } from '../fields/text.js';
import type { AnyInstance } from '../meta/index.js';
import { stringifyJson } from '../values/index.js';
import { InstanceState } from './instance.js';

/** How the cells of one column may be altered by being read and written again. */
export interface Loss {
  /** Whose driver gives and takes the cells. */
  readonly vendor: string;
  readonly decode: Converter | undefined;
  /** Which cells are sure to survive. Without it, none is. */
  readonly isExact?: (cell: never) => boolean;
  /** Whether a cell cannot be written back either, so that an update must leave its column out. */
  readonly staysInPlace: boolean;
}

/** The cell that a field was read from. Few instances have more than one, so they form a chain and need no map. */
export interface Original {
  readonly field: Field;
  readonly loss: Loss;
  readonly cell: unknown;
  readonly next: Original | undefined;
}

/** Whether a field is stored as `JSONField` stores it. */
export const isJsonDocument = ({ valueField }: Field): boolean =>
  valueField.type.toDatabase === stringifyJson;

/** What reading a model's field may lose. `undefined` if nothing. */
export function lossOf({ operations, vendor }: DatabaseWrapper, field: Field): Loss | undefined {
  // A key finds its row, and is not rewritten.
  if (field.model.pkFields.includes(field) || field.generated) return undefined;
  const { valueField } = field;
  const { type } = valueField;
  const codec = type.codec?.(valueField, operations) ?? operations.codec(valueField);
  const loss = { vendor, decode: operations.decoder(field), staysInPlace: codec.staysInPlace === true };
  const converts = type.fromDatabase !== undefined || type.toDatabase !== undefined;
  const normalizes = field.kind === 'text' && type.parse !== parseText;
  if (converts || normalizes) return { ...loss, staysInPlace: false };
  const { isExact = codec.decode === undefined } = codec;
  if (isExact === true) return undefined;
  return isExact === false ? loss : { ...loss, isExact };
}

/** Notes the cell of a field that has none noted. */
export function keepOriginal(row: AnyInstance, field: Field, loss: Loss, cell: unknown): void {
  InstanceState.setOriginals(row, { field, loss, cell, next: InstanceState.originals(row) });
}

function without(chain: Original | undefined, field: Field): Original | undefined {
  if (chain === undefined) return undefined;
  return chain.field === field ? chain.next : { ...chain, next: without(chain.next, field) };
}

/** Whether a NULL may stand for something else: a derived table gives one for a zero date. */
export const mayHideInNull = ({ options }: Field, loss: Loss): boolean =>
  loss.staysInPlace && options.zeroDate !== undefined;

/** Notes what a field's column holds now, in place of what it held before. */
export function noteOriginal(row: AnyInstance, field: Field, loss: Loss | undefined, cell: unknown): void {
  const earlier = InstanceState.originals(row);
  if (earlier) InstanceState.setOriginals(row, without(earlier, field));
  if (!loss) return;
  const isInDoubt = cell === null ? mayHideInNull(field, loss) : !loss.isExact?.(cell as never);
  if (isInDoubt) keepOriginal(row, field, loss, cell);
}

/** The cells that an instance keeps. */
export function originalsOf(row: AnyInstance): Original[] {
  const all: Original[] = [];
  for (let at = InstanceState.originals(row); at; at = at.next) all.push(at);
  return all;
}
