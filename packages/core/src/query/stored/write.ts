import { FieldError } from '../../errors/index.js';
import {
  childrenOf,
  type AnyNode,
  type Invocation,
  type NodeKind,
  type Query,
  type Step,
} from '../../expressions/index.js';
import { Field } from '../../fields/index.js';
import { builtInName } from '../../functions/index.js';
import type { ModelMeta } from '../../meta/index.js';
import type { Definition } from '../../sql/index.js';
import { fieldAt, withInnerFields } from '../plugin-values.js';
import { metaOfQuery, stepsOf } from '../query.js';
import { STORED_KINDS, type StoredNode, type StoredQuery } from './format.js';
import { storeValue } from './values.js';

/** What is stored of a node besides its arguments, its value and its query. */
interface Head {
  readonly kind: string;
  readonly name?: string;
  readonly options?: object;
  /** In place of its own arguments. */
  readonly args?: StoredNode[];
}

/** Turns the nodes of one query into JSON. */
class NodeWriter {
  constructor(readonly meta: ModelMeta) {}

  /** `nearest` is the field of the closest lookup or `outputField` around the node. */
  write(node: AnyNode, nearest?: Field): StoredNode {
    const field = this.#fieldOf(node) ?? nearest;
    const head = this.#headOf(node);
    const args = head.args ?? childrenOf(node).map((child) => this.write(child, field));
    const likely = (): Field[] => this.#likelyFields(field);
    return {
      kind: head.kind,
      name: head.name || undefined,
      args: args.length > 0 ? args : undefined,
      options: storeValue(head.options, likely),
      value: storeValue(node.value, likely),
      query: node.query && storeQuery(node.query),
    };
  }

  #fieldOf(node: AnyNode): Field | undefined {
    if (node.kind === 'lookup') return fieldAt(this.meta, node.name);
    const outputField = node.kind === 'typed' ? node.options.outputField : undefined;
    return outputField instanceof Field ? outputField : undefined;
  }

  #likelyFields(nearest: Field | undefined): Field[] {
    const { meta } = this;
    const everywhere = [meta, ...meta.registry!.models].flatMap(({ fields }) => fields);
    return (nearest ? [nearest, ...everywhere] : everywhere).flatMap(withInnerFields);
  }

  #call(kind: string, { definition, settings }: Invocation<Definition>): Head {
    const name = builtInName(definition);
    if (!name) return { kind, name: definition.spec.name, options: { definition, ...settings } };
    return { kind, name, options: Object.keys(settings).length > 0 ? settings : undefined };
  }

  #extra({ args, options }: Step<'extra'>): Head {
    const partOfKind = (name: string, kind: NodeKind): StoredNode => ({
      kind: 'part',
      name,
      args: args.filter((arg) => arg.kind === kind).map((arg) => this.write(arg)),
    });
    return { kind: 'extra', options, args: [partOfKind('select', 'named'), partOfKind('where', 'raw')] };
  }

  #headOf(node: AnyNode): Head {
    switch (node.kind) {
      case 'call':
        return this.#call('call', node.options);
      case 'aggregate':
        return this.#call('aggregate', node.options);
      case 'text':
        return { kind: 'call', name: 'jsonText' };
      case 'window':
        return { kind: 'window', options: node.options.frame && node.options };
      case 'extra':
        return this.#extra(node);
      case 'candidate':
      case 'incoming':
      case 'inside':
      case 'page':
      case 'everyRow':
      case 'get':
      case 'first':
      case 'last':
      case 'count':
      case 'any':
      case 'totals':
      case 'evaluate':
      case 'collect':
      case 'update':
      case 'delete':
        throw new FieldError(`A query that is being run, at its step '${node.kind}', cannot be stored.`);
      default:
        return { kind: STORED_KINDS[node.kind], name: node.name, options: node.options };
    }
  }
}

/** One call of a query on `meta`, as data that JSON keeps whole. */
export function storeStep(meta: ModelMeta, step: Step): StoredNode {
  return new NodeWriter(meta).write(step);
}

/** A query as data that JSON keeps whole. */
export function storeQuery(query: Query): StoredQuery {
  const meta = metaOfQuery(query);
  return { model: meta.label, steps: stepsOf(query).map((step) => storeStep(meta, step)) };
}
