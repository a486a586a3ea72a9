import { ImproperlyConfigured } from '../errors/index.js';
import type { Query, QuerySource, Step, StepKind } from '../expressions/index.js';
import type { ModelMeta } from '../meta/index.js';

/** The query for every row of a model. */
export function emptyQuery(source: QuerySource): Query {
  return { source, previous: undefined, step: undefined };
}

/** `query` with one more call. */
export function withStep(query: Query, step: Step): Query {
  return { source: query.source, previous: query, step };
}

/** The calls of a query, first first. */
export function stepsOf(query: Query): Step[] {
  const steps: Step[] = [];
  for (let at = query; at.step !== undefined; at = at.previous!) steps.push(at.step);
  return steps.reverse();
}

/** A query on `meta` made of `steps`. */
export function queryFrom(meta: ModelMeta | undefined, steps: readonly Step[]): Query {
  return steps.reduce(withStep, emptyQuery({ meta }));
}

/** The last call of one of these kinds, if there is one. */
export function findStep<Kind extends StepKind>(query: Query, ...kinds: Kind[]): Step<Kind> | undefined;
export function findStep(query: Query, ...kinds: StepKind[]): Step | undefined {
  for (let at = query; at.step !== undefined; at = at.previous!)
    if (kinds.includes(at.step.kind)) return at.step;
  return undefined;
}

/** Whether these calls give plain values, and not instances. */
export function givesValues(steps: readonly Step[]): boolean {
  return steps.some(({ kind }) => kind === 'values' || kind === 'select');
}

/** The names of the scopes that these calls lift from their own rows. */
export function liftedBy(steps: readonly Step[]): string[] {
  return steps.flatMap((step) => (step.kind === 'unscoped' ? step.options.names : []));
}

/** The model of a query, which must be set up. */
export function metaOfQuery({ source: { meta } }: Query): ModelMeta {
  if (meta) return meta.requireLinked();
  throw new ImproperlyConfigured(
    'This queryset belongs to no model yet. Assign asManager() to a static field of a model that is not ' +
      'abstract, and call setup().',
  );
}
