// Which of our fields stands for one of Django's.
import * as core from '@plectrum/core';
import { isA, lastName, type DjangoField } from './description.js';

export const POSTGRES_FIELDS = [
  'ArrayField',
  'HStoreField',
  'SearchVectorField',
  'IntegerRangeField',
  'BigIntegerRangeField',
  'DecimalRangeField',
  'DateRangeField',
  'DateTimeRangeField',
];
/** Django's fields that are one of ours under another name. */
const SAME_COLUMN: Readonly<Record<string, string>> = {
  FileField: 'CharField',
  FilePathField: 'CharField',
  IPAddressField: 'GenericIPAddressField',
  NullBooleanField: 'BooleanField',
};
export const USUAL_LENGTHS: Readonly<Record<string, number>> = {
  SlugField: 50,
  EmailField: 254,
  URLField: 200,
};
export const TEXT_FIELDS = ['CharField', 'TextField', ...Object.keys(USUAL_LENGTHS)];

/** Our field for one of Django's classes or internal types, if there is one. */
function ourType(name: string): string | undefined {
  const own = SAME_COLUMN[name] ?? name;
  return own.endsWith('Field') && (own in core || POSTGRES_FIELDS.includes(own)) ? own : undefined;
}

export const isThirdParty = ({ classes }: DjangoField): boolean => !classes[0].startsWith('django.');

/** The nearest of our fields. A class of a third party's may say that its column is another than its parent's. */
export function nearestType(field: DjangoField): string | undefined {
  const [inherited] = field.classes.flatMap(
    (path) => (path.startsWith('django.') && ourType(lastName(path))) || [],
  );
  const stated = isThirdParty(field) ? ourType(field.internalType ?? '') : undefined;
  return stated && !isA(field, stated) ? stated : inherited;
}
