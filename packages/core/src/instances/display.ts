// How an instance shows in JSON and in the console: its fields, annotations and loaded relations.
import { Field } from '../fields/index.js';
import { metaOf, type AnyInstance, type ModelMeta } from '../meta/index.js';
import { Buffer } from '../support/runtime.js';
import { isPlainObject } from '../values/index.js';
import { InstanceState, modelOf } from './instance.js';
import { loadedRelation } from './related-cache.js';

/** The instances being shown. A relation that leads back to one is left out, since it would never end. */
const showing = new Set<unknown>();

function isHidden({ names }: ModelMeta, name: string): boolean {
  const field = names.get(name);
  return field instanceof Field && field.options.hidden === true;
}

function withMembers<T>(row: AnyInstance, show: (members: [string, unknown][]) => T): T {
  const cache = InstanceState.related(row);
  const meta = modelOf(row);
  const polymorphic = meta.polymorphic.map((relation) => [relation.name, relation] as const);
  const relations = [...meta.accessors, ...polymorphic].filter(([name]) => cache?.[name] !== undefined);
  const loaded = relations.map(([name, relation]): [string, unknown] => [
    name,
    loadedRelation(row, relation),
  ]);
  const leadsBack = (value: unknown): boolean =>
    Array.isArray(value) ? value.some(leadsBack) : showing.has(value);
  const isShown = ([name, value]: [string, unknown]): boolean =>
    value !== undefined && !isHidden(meta, name) && !leadsBack(value);
  showing.add(row);
  try {
    return show([...Object.entries(row), ...loaded].filter(isShown));
  } finally {
    showing.delete(row);
  }
}

const holdsBigint = (value: unknown): boolean =>
  typeof value === 'bigint' ||
  ((isPlainObject(value) || Array.isArray(value)) && Object.values(value).some(holdsBigint));

function toJson(value: unknown): unknown {
  if (typeof value === 'bigint') return String(value);
  if (value instanceof Uint8Array) return Buffer.from(value).toString('base64');
  if (Array.isArray(value)) return value.map(toJson);
  if (isPlainObject(value) && !metaOf(value))
    return holdsBigint(value)
      ? Object.fromEntries(Object.entries(value).map(([key, item]) => [key, toJson(item)]))
      : value;
  // Through the method, so that a model which hides a field does so wherever it is nested.
  return metaOf(value) ? (value as { toJSON(): unknown }).toJSON() : value;
}

export function instanceToJson(row: AnyInstance): AnyInstance {
  return withMembers(row, (members) =>
    Object.fromEntries(members.map(([name, value]) => [name, toJson(value)])),
  );
}

export function inspectInstance(
  row: AnyInstance,
  depth: number | null,
  options: object,
  inspect: (value: unknown, options: object) => string,
): string {
  const name = modelOf(row).objectName;
  if (depth !== null && depth < 0) return `[${name}]`;
  return withMembers(
    row,
    (members) => `${name} ${inspect(Object.fromEntries(members), { ...options, depth })}`,
  );
}
