import { isLifted } from '../database/without-scopes.js';
import { collectConditions, node, type Node } from '../expressions/index.js';
import type { ModelScope } from '../meta/index.js';
import type { PlanContext } from '../planner/index.js';
import { templateNode } from '../query/index.js';

/** What the models' scopes ask of rows on one run of a statement. Each function is called once, when it is needed. */
export class ScopeAnswers {
  readonly #conditions = new Map<ModelScope, Node | undefined>();

  /** The condition of a scope, or `undefined` if it is lifted or asks nothing. */
  of(scope: ModelScope): Node | undefined {
    if (this.#conditions.has(scope)) return this.#conditions.get(scope);
    const { name, model, declared } = scope;
    const args: Node[] = [];
    if (!isLifted(name)) collectConditions(declared.condition(), `The scope '${name}' of ${model}`, args);
    const condition = args.length > 1 ? node('and', { args }) : args[0];
    this.#conditions.set(scope, condition);
    return condition;
  }

  /** Answers a planner. The conditions' values are added to `values`, and the scopes to `asked` in the same order. */
  forPlanner(values: unknown[], asked: ModelScope[] = []): PlanContext['conditionOf'] {
    const templates: (Node | undefined)[] = [];
    return (scope) => {
      if (!asked.includes(scope)) {
        const condition = this.of(scope);
        asked.push(scope);
        templates.push(condition && templateNode(condition, values));
      }
      return templates[asked.indexOf(scope)];
    };
  }
}

const isPrimitive = (value: unknown): boolean => typeof value !== 'object' || value === null;

function tokenOfValue(value: unknown): string | undefined {
  if (isPrimitive(value)) return `${typeof value} ${JSON.stringify(String(value))}`;
  if (Array.isArray(value) && value.every(isPrimitive)) return `[${value.map(tokenOfValue).join()}]`;
  return undefined;
}

/** The scopes' part in one run of a statement. */
export class ScopedRun {
  constructor(
    readonly answers: ScopeAnswers,
    /** The values of the scopes' conditions. */
    readonly values: readonly unknown[],
  ) {}

  /** Text that is the same for two runs of one statement only if they see the same rows. `undefined` if unknown. */
  get token(): string | undefined {
    const tokens = this.values.map(tokenOfValue);
    return tokens.includes(undefined) ? undefined : tokens.join();
  }
}
