import type { Field, ModelMeta } from '@plectrum/core/backend';
import { isLob } from './lobs.js';

const [LONGEST_TEXT, MOST_DIGITS] = [2000, 38];

/** The columns, keys and indexes of a model that Oracle cannot make. */
export function checkModel(meta: ModelMeta): string[] {
  const plain = [...meta.indexes, ...meta.constraints].filter(({ type }) =>
    ['Index', 'UniqueConstraint'].includes(type.name),
  );
  const listed = [...meta.uniqueTogether.flat(), ...plain.flatMap(({ options }) => options.fields ?? [])].map(
    (name) => meta.getField(name.replace(/^-/, '')) as Field,
  );
  return meta.localFields.flatMap((field) => {
    const { maxLength = 0, maxDigits = 0 } = field.options;
    const isKeyed =
      field.unique || field.options.dbIndex || listed.includes(field) || meta.pkFields.includes(field);
    if (isLob(field) && isKeyed) {
      return [
        `${field}: on Oracle a ${field.valueField.type.name} is a LOB, which cannot be a key or have an index. Use a CharField.`,
      ];
    }
    if (field.is('CharField') && !field.options.dbType && maxLength > LONGEST_TEXT) {
      return [`${field}: on Oracle a CharField holds at most ${LONGEST_TEXT} characters. Use a TextField.`];
    }
    return maxDigits > MOST_DIGITS ? [`${field}: on Oracle maxDigits is at most ${MOST_DIGITS}.`] : [];
  });
}
