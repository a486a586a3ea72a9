import { describe, FieldError, ImproperlyConfigured } from '../errors/index.js';
import { childrenOf, findDefinition, node, storedName, type Node, type Query } from '../expressions/index.js';
import { Field, fieldOfType, findFieldType } from '../fields/index.js';
import { hasUniqueRule, META, metaOf, type Registry, type Row } from '../meta/index.js';
import { Definition, type Options } from '../sql/index.js';
import { instantToIso, isPlainObject, parseInstant } from '../values/index.js';
import { metaOfQuery, queryFrom, stepsOf } from './query.js';

/** A query as JSON. Kinds of node and their options are a stored format: add to them, but never rename. */
export interface StoredQuery {
  model: string;
  steps: StoredNode[];
}

interface StoredNode {
  kind: string;
  name?: string;
  args?: StoredNode[];
  options?: unknown;
  value?: unknown;
  query?: StoredQuery;
}

/** Every object is wrapped in one that says its type, so no data can be mistaken for a tag. */
function storeValue(value: unknown): unknown {
  if (typeof value === 'bigint') return { bigint: String(value) };
  if (typeof value === 'number' && !Number.isFinite(value)) return { number: String(value) };
  if (typeof value === 'function' || typeof value === 'symbol') throw cannotStore(value);
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map(storeValue);
  if (value instanceof Date) return { instant: instantToIso(value) };
  if (value instanceof Uint8Array) return { bytes: Buffer.from(value).toString('base64') };
  if (value instanceof Definition) return { definition: storedName(value) };
  if (value instanceof Field) {
    const { type, given } = value.valueField;
    const typeOptions = Object.entries(given).filter(([key]) => key === 'null' || type.options.includes(key));
    return { field: type.name, module: type.module, options: storeValue(Object.fromEntries(typeOptions)) };
  }
  const meta = metaOf(value);
  if (meta) {
    // A query only ever asks an instance for a key, so its other fields stay out of storage.
    const keys = meta.fields.filter(
      (field) =>
        (hasUniqueRule(field) || meta.pkFields.includes(field)) && Object.keys(value).includes(field.attname),
    );
    return {
      instance: meta.label,
      keys: storeValue(Object.fromEntries(keys.map(({ attname }) => [attname, (value as Row)[attname]]))),
    };
  }
  if (!isPlainObject(value)) throw cannotStore(value);
  return { object: Object.fromEntries(Object.entries(value).map(([key, item]) => [key, storeValue(item)])) };
}

function cannotStore(value: unknown): FieldError {
  return new FieldError(`A query that holds ${describe(value)} cannot be turned into JSON.`);
}

function loaded<T>(found: T | undefined, name: unknown): T {
  if (found !== undefined) return found;
  throw new ImproperlyConfigured(
    `The stored query uses ${String(name)}. Import its package before restoring it.`,
  );
}

function restoreValue(stored: unknown, registry: Registry): unknown {
  if (typeof stored !== 'object' || stored === null) return stored;
  if (Array.isArray(stored)) return stored.map((item) => restoreValue(item, registry));
  const tagged = stored as Record<string, string>;
  if ('bigint' in tagged) return BigInt(tagged.bigint);
  if ('number' in tagged) return Number(tagged.number);
  if ('instant' in tagged) return parseInstant(tagged.instant);
  if ('bytes' in tagged) return new Uint8Array(Buffer.from(tagged.bytes, 'base64'));
  if ('definition' in tagged) return loaded(findDefinition(tagged.definition), tagged.definition);
  if ('field' in tagged) {
    return fieldOfType(
      loaded(findFieldType(tagged.module, tagged.field), tagged.field),
      restoreValue(tagged.options, registry) as Options,
    );
  }
  if ('instance' in tagged)
    return { ...(restoreValue(tagged.keys, registry) as Row), [META]: registry.get(tagged.instance) };
  return Object.fromEntries(
    Object.entries(tagged.object).map(([key, item]) => [key, restoreValue(item, registry)]),
  );
}

function storeNode(original: Node): StoredNode {
  const { kind, name, options, value, query } = original;
  const args = childrenOf(original).map(storeNode);
  return {
    kind,
    name: name || undefined,
    args: args.length > 0 ? args : undefined,
    options: storeValue(options),
    value: storeValue(value),
    query: query && storeQuery(query),
  };
}

function restoreNode({ kind, name, args, options, value, query }: StoredNode, registry: Registry): Node {
  const children = args?.map((arg) => restoreNode(arg, registry));
  const settings = restoreValue(options, registry) as Options | undefined;
  return node(
    kind,
    name,
    children,
    settings,
    restoreValue(value, registry),
    query && restoreQuery(query, registry),
  );
}

/** A query as data that JSON keeps whole. */
export function storeQuery(query: Query): StoredQuery {
  return { model: metaOfQuery(query).label, steps: stepsOf(query).map(storeNode) };
}

/** The query that `storeQuery` was given. */
export function restoreQuery({ model, steps }: StoredQuery, registry: Registry): Query {
  return queryFrom(
    registry.get(model),
    steps.map((step) => restoreNode(step, registry)),
  );
}
