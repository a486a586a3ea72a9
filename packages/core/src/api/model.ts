import * as signals from '../instances/signals.js';
import { model as declareModel } from '../models/declare.js';
import { Model as BaseModel } from '../models/model.js';
import type { Unchecked } from '../signatures/utilities.js';
import type { ModelInstance } from '../types/instances.js';
import type { WithStatics } from './model-class.js';
import type { ModelOptions } from '../meta/option-signatures.js';
import type { Signal } from '../types/signals.js';
import { typed } from './typed.js';

type ModelFunction = <Label extends `${string}.${string}`, const Options extends ModelOptions = {}>(
  label: Label,
  options?: Options & Record<Exclude<keyof Options, keyof ModelOptions>, never>,
) => WithStatics<Label, Options>;

/**
 * Declares a model, as the base of a class. The label is the app's name and the model's.
 *
 * @example
 * class Book extends model('shop.Book', {
 *   fields: { title: CharField({ maxLength: 80 }) },
 *   ordering: ['title'],
 * }) {}
 */
export const model = declareModel satisfies (
  label: string,
  options?: ModelOptions,
) => unknown as unknown as ModelFunction;

/** An instance of any model. */
export interface Model extends Omit<ModelInstance<Unchecked>, `~${string}` | 'pk' | 'getDisplay'> {
  pk: unknown;
}

/** The base of every model class, for `instanceof`. Models are declared with `model()`. */
export const Model: abstract new () => Model = typed(BaseModel);

/** Sent before `save` writes a row. */
export const preSave: Signal<'preSave'> = typed(signals.preSave);
/** Sent after `save` has written a row. */
export const postSave: Signal<'postSave'> = typed(signals.postSave);
/** Sent before each row is deleted, also by a cascade. */
export const preDelete: Signal<'preDelete'> = typed(signals.preDelete);
/** Sent after each row is deleted, also by a cascade. */
export const postDelete: Signal<'postDelete'> = typed(signals.postDelete);
/** Sent before and after many-to-many links change. The sender declares the field, or is its `through`. */
export const m2mChanged: Signal<'m2mChanged'> = typed(signals.m2mChanged);
