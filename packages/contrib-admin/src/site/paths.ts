import { ImproperlyConfigured } from '@plectrum/core';
import { Field, ForeignKeyField, type ModelMeta } from '@plectrum/core/backend';
import { isHidden, isLink } from './models.js';
import { capitalize, inWords, labelOf, uncapitalize } from './words.js';

/** A path of a model's options, such as `publisher__country`. */
export interface Path {
  readonly text: string;
  readonly label: string;
  /** The models on the way, each with the path that leads to it. */
  readonly hops: readonly { readonly prefix: string; readonly target: ModelMeta }[];
  /** The last field that it names. */
  readonly field: Field;
  /** Whether a transform or a JSON key follows the field, so that its values are of another type. */
  readonly isTransformed: boolean;
  /** Whether a row may have several values for it. */
  readonly isMany: boolean;
  readonly isHidden: boolean;
}

/** Follows a path through the models. A relation that is not stored as a key stands for its target's key. */
export function followPath(root: ModelMeta, text: string): Path {
  const names = text.split('__');
  const hops: Path['hops'][number][] = [];
  const labels: string[] = [];
  let [meta, isMany, hidden] = [root, false, false];
  for (const [at, name] of names.entries()) {
    const step = meta.getField(name);
    const rest = names.slice(at + 1);
    hidden ||= isHidden(step instanceof Field ? step : step.field);
    labels.push(step instanceof Field ? labelOf(step) : inWords(name));
    const target = 'target' in step ? step.target : undefined;
    if ('hops' in step) isMany ||= step.hops.some(({ many }) => many);
    if (target && (rest.length > 0 ? target.names.has(rest[0]) : !isLink(step))) {
      hops.push({ prefix: names.slice(0, at + 1).join('__'), target });
      meta = target;
      if (rest.length === 0) names.push('pk');
      continue;
    }
    const field = step as Field;
    if (!field.column && !isLink(field))
      throw new ImproperlyConfigured(
        `The admin cannot use '${text}' of ${root}. Name a field with a column.`,
      );
    const words = [...labels, ...rest.map(inWords)].map(uncapitalize);
    const label = capitalize(words.join(' '));
    return { text, label, hops, field, isTransformed: rest.length > 0, isMany, isHidden: hidden };
  }
  throw new ImproperlyConfigured(`'${text}' is not a path of ${root}.`);
}

/** The path for a query that compares or sorts by the value itself, and not by the row that a key leads to. */
export function valuePath({ text, field, isTransformed }: Path): string {
  return field instanceof ForeignKeyField && !isTransformed
    ? text.replace(/(^|__)(?:(?!__).)+$/, `$1${field.attname}`)
    : text;
}
