import { FieldError } from '../errors/index.js';
import { childrenOf, type AnyNode, type Query } from '../expressions/index.js';
import { Field } from '../fields/index.js';
import type { ModelMeta } from '../meta/index.js';
import { classify, isPlainObject } from '../values/index.js';
import { metaOfQuery } from './query.js';

/** How deep expressions, conditions and subqueries may nest. A chain of one connector is one level. */
export const DEEPEST_NESTING = 200;

/** Receives a query's shape, a token at a time, and its values. Tokens are compared by identity. */
export interface ShapeSink {
  token(token: unknown): void;
  readonly values: unknown[];
}

const [OBJECT, LIST, END] = [Symbol('object'), Symbol('list'), Symbol('end')];

function walkOption(option: unknown, sink: ShapeSink): void {
  if (typeof option !== 'object' || option === null) return sink.token(option);
  if (option instanceof Field && option.name === '') {
    // `outputField: IntegerField()` is a new object on every call, but the same type.
    sink.token(option.type);
    return walkOption(option.given, sink);
  }
  if (Array.isArray(option)) {
    sink.token(LIST);
    for (const item of option) walkOption(item, sink);
  } else if (isPlainObject(option)) {
    sink.token(OBJECT);
    for (const key in option) {
      sink.token(key);
      walkOption(option[key], sink);
    }
  } else return sink.token(option);
  sink.token(END);
}

/** Splits one node into its shape and its values. */
export function walkNode(node: AnyNode, sink: ShapeSink, depth: number): void {
  if (depth > DEEPEST_NESTING) {
    throw new FieldError(
      `The query nests more than ${DEEPEST_NESTING} levels deep. Chain conditions with one connector, or use 'in'.`,
    );
  }
  const { options, value, query } = node;
  const children = childrenOf(node);
  sink.token(node.kind);
  sink.token(node.name);
  // Says what follows, so that no two different trees give one sequence of tokens.
  sink.token(children.length * 8 + (options ? 4 : 0) + (value === undefined ? 0 : 2) + (query ? 1 : 0));
  if (options) walkOption(options, sink);
  if (value !== undefined) {
    sink.token(classify(value));
    sink.values.push(value);
  }
  for (let i = 0; i < children.length; i++) walkNode(children[i], sink, depth + 1);
  if (query) {
    sink.token(query.settings?.using);
    walkQuery(query, sink, depth + 1);
  }
}

/** Splits a query into its shape and its values. `template` must visit values in this same order. */
export function walkQuery(query: Query, sink: ShapeSink, depth = 0): ModelMeta {
  const meta = metaOfQuery(query);
  sink.token(meta);
  for (let at = query; at.step !== undefined; at = at.previous!) walkNode(at.step, sink, depth);
  sink.token(END);
  return meta;
}
