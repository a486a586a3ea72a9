// Shares the changes out among migrations: one for each app, or more where apps need each other.
import { MigrationError } from '../errors.js';
import type { MigrationGraph } from '../graph/graph.js';
import type { Operation } from '../operations/operation.js';
import type { Draft } from '../write/file.js';
import type { Change } from './changes.js';

const LONGEST_NAME = 52;

export function checkName(name: string | undefined): void {
  if (name === undefined || /^[\p{L}\p{N}_]{1,200}$/u.test(name)) return;
  throw new MigrationError(`A migration's name has letters, digits and underscores only, unlike '${name}'.`);
}

/** The name of an app's next migration, after `earlier` more that have no files yet. */
export function numbered(graph: MigrationGraph, app: string, name: string, earlier = 0): string {
  const keys = graph.all
    .filter((migration) => migration.app === app)
    .flatMap(({ key, replaces }) => [key, ...replaces]);
  const highest = Math.max(0, ...keys.map((key) => parseInt(key.slice(app.length + 1), 10) || 0));
  return `${String(highest + earlier + 1).padStart(4, '0')}_${name}`;
}

function nameFor(operations: readonly Operation[]): string {
  const parts = operations.map(({ description }) =>
    description
      .toLowerCase()
      .replace(/\b(field|model|the|of|to|from|here as|keeping its links)\b/g, '')
      .match(/[\p{L}\p{N}]+/gu)!
      .join('_'),
  );
  const whole = parts.join('_');
  return whole.length <= LONGEST_NAME
    ? whole
    : `${parts[0].slice(0, LONGEST_NAME)}${parts.length > 1 ? '_and_more' : ''}`;
}

/** The apps whose migrations have ever depended on one of `app`. */
function dependentApps(graph: MigrationGraph, app: string): string[] {
  const dependents = graph.ordered.filter((migration) =>
    graph.parentsOf(migration).some((parent) => parent.app === app),
  );
  return dependents.map((migration) => migration.app);
}

export function arrange(
  changes: readonly Change[],
  graph: MigrationGraph,
  name: string | undefined,
): Draft[] {
  const related = new Map(
    changes.map((change, position) => {
      // A change that dropped a reference earlier in this run no longer shows in the state, but does in the graph.
      const apps = new Set([
        ...change.follows,
        ...(change.disturbs ? dependentApps(graph, change.disturbs) : []),
      ]);
      apps.delete(change.app);
      return [change, { apps, awaited: changes.slice(0, position).filter(({ app }) => apps.has(app)) }];
    }),
  );
  const pending = new Set(changes);
  const drafts: Draft[] = [];
  const latest = (app: string): string[] => {
    const draft = drafts.findLast((each) => each.app === app);
    return draft ? [`${app}.${draft.name}`] : graph.leaves(app).map(({ key }) => key);
  };
  const readyIn = (app: string): { batch: Change[]; isAll: boolean } => {
    const own = [...pending].filter((change) => change.app === app);
    const blocked = own.findIndex((change) =>
      related.get(change)!.awaited.some((other) => pending.has(other)),
    );
    return { batch: blocked < 0 ? own : own.slice(0, blocked), isAll: blocked < 0 };
  };

  while (pending.size > 0) {
    const choices = [...new Set([...pending].map(({ app }) => app))].map(readyIn);
    // The earliest pending change waits for nothing, so the first choice is never empty.
    const { batch } = choices.find(({ isAll }) => isAll) ?? choices[0];
    const { app } = batch[0];
    const earlier = drafts.filter((draft) => draft.app === app).length;
    const isInitial = graph.ofApp(app).length === 0;
    const others = [...new Set(batch.flatMap((change) => [...related.get(change)!.apps]))].sort();
    const steps = batch.flatMap(({ operation, warnings }) => (operation ? [{ operation, warnings }] : []));
    const usualName =
      steps.length > 0 ? nameFor(steps.map(({ operation }) => operation)) : `after_${others.join('_')}`;
    drafts.push({
      app,
      name: numbered(graph, app, name ?? (isInitial ? 'initial' : usualName), earlier),
      initial: (isInitial && earlier > 0) || undefined,
      dependencies: [app, ...others].flatMap(latest),
      steps,
    });
    for (const change of batch) pending.delete(change);
  }
  return drafts;
}

/** The drafts of some apps, and those that they depend on. */
export function onlyFor(apps: readonly string[], drafts: readonly Draft[]): Draft[] {
  const wanted = new Set(drafts.filter(({ app }) => apps.includes(app)));
  const needs = (draft: Draft, other: Draft): boolean =>
    !!draft.dependencies?.includes(`${other.app}.${other.name}`);
  for (const draft of wanted) {
    // One without steps is there only to come after another, and is of no use later.
    for (const other of drafts)
      if (needs(draft, other) || (other.steps.length === 0 && needs(other, draft))) wanted.add(other);
  }
  return drafts.filter((draft) => wanted.has(draft));
}
