// The columns and indexes that `inspectdb` leaves to this package.
import { SqlText, type ConstraintInfo, type IndexGuess, type Plugin } from '@plectrum/core/backend';
import { MODULE } from './shared.js';

const FIELDS = new Map([
  ['int4range', 'IntegerRangeField'],
  ['int8range', 'BigIntegerRangeField'],
  ['numrange', 'DecimalRangeField'],
  ['daterange', 'DateRangeField'],
  ['tstzrange', 'DateTimeRangeField'],
  ['tsvector', 'SearchVectorField'],
]);
const INDEXES = new Map([
  ['gin', 'GinIndex'],
  ['gist', 'GistIndex'],
  ['brin', 'BrinIndex'],
  ['hash', 'HashIndex'],
  ['spgist', 'SpGistIndex'],
  ['hnsw', 'HnswIndex'],
  ['ivfflat', 'IvfflatIndex'],
]);

export const inspectColumn: Plugin['inspectColumn'] = (column, context) => {
  if (context.vendor !== 'postgresql') return undefined;
  const vector = /^vector(?:\((\d+)\))?$/.exec(column.type);
  if (vector)
    return {
      field: 'VectorField',
      module: MODULE,
      options: vector[1] ? { dimensions: Number(vector[1]) } : {},
    };
  if (!column.type.endsWith('[]')) {
    const field = FIELDS.get(column.type);
    return field === undefined ? undefined : { field, module: MODULE };
  }
  const item = context.fieldFor({ ...column, type: column.type.slice(0, -2), collation: null });
  // No column can forbid NULL among its items.
  const args = [{ ...item, options: { ...item.options, null: true } }];
  return { field: 'ArrayField', module: MODULE, args, note: item.note };
};

function settingOf(text: string): boolean | number | undefined {
  if (/^\d+$/.test(text)) return Number(text);
  return text === 'auto' ? undefined : /^(on|true|yes)$/i.test(text);
}

function exclusion({
  method,
  parameters,
  keys = [],
  definition = '',
}: ConstraintInfo): IndexGuess | undefined {
  const isPlain = keys.every((key) => !(key.opclass ?? key.descending ?? key.nulls));
  if (!isPlain || parameters || (method !== 'gist' && method !== 'spgist')) return undefined;
  const operators = SqlText.read(definition)
    .contents()
    .items()
    .map((item) => String(item.slice(item.indexOf('WITH') + 1)));
  return {
    index: 'ExclusionConstraint',
    module: MODULE,
    operators,
    options: { indexType: method === 'gist' ? undefined : method },
  };
}

export const inspectIndex: Plugin['inspectIndex'] = (info, { vendor }) => {
  if (vendor !== 'postgresql') return undefined;
  if (info.kind === 'other') return exclusion(info);
  const { method = '', parameters = {} } = info;
  const index = INDEXES.get(method);
  const options = Object.entries(parameters).map(([name, text]) => [
    name.replace(/_(.)/g, (_, letter: string) => letter.toUpperCase()),
    settingOf(text),
  ]);
  return index === undefined ? undefined : { index, module: MODULE, options: Object.fromEntries(options) };
};
