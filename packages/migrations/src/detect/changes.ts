import { isModelOperation, type Operation } from '../operations/operation.js';
import { appOf, targetsOf } from '../state/fields.js';
import { needsOf, type ProjectState } from '../state/project.js';

/** An operation that the comparison found, with what ties it to other apps. */
export interface Change {
  readonly app: string;
  /** Missing in a change that only makes the app's later migrations wait for another app's. */
  readonly operation?: Operation;
  readonly warnings: readonly string[];
  /** The other apps whose earlier changes must come first. */
  readonly follows: ReadonlySet<string>;
  /** The app in which it takes away or alters something that old migrations of other apps may rely on. */
  readonly disturbs?: string;
}

/** Operations in an order that works, and the state that they lead to. */
export class ChangeList {
  readonly changes: Change[] = [];

  constructor(readonly state: ProjectState) {}

  /** Adds an operation on the model with this label, and applies it to the state. */
  add(label: string, operation: Operation, warnings: readonly string[] = []): void {
    const app = appOf(label);
    const before = this.state.models.get(label);
    const referrers = before ? this.state.referrers(label) : [];
    operation.changeState!(this.state, app);
    const after = this.state.models.get(label);

    const name = isModelOperation(operation) ? operation.field : undefined;
    const [old, next] = [before, after].map((model) =>
      name === undefined ? undefined : model?.fields[name],
    );
    const isNewOrReparented = after !== undefined && before?.extends !== after.extends;
    const touchesKey = old?.unique === true || (next?.primaryKey ?? false);
    const disturbsHistory = before !== undefined && (after === undefined || touchesKey || isNewOrReparented);
    const related = [
      ...(next ? targetsOf(next) : isNewOrReparented ? needsOf(after) : []),
      ...(disturbsHistory ? referrers.map((model) => model.label) : []),
    ];
    const hasTable = before !== undefined && !before.proxy && before.settings.managed !== false;
    this.changes.push({
      app,
      operation,
      warnings: hasTable ? warnings : [],
      follows: new Set(related.map(appOf).filter((other) => other !== app)),
      disturbs: disturbsHistory ? app : undefined,
    });
  }

  /** Adds an operation in the app of `label` that also changes the model `other`, which may be another app's. */
  addAcross(label: string, other: string, operation: Operation, warnings: readonly string[] = []): void {
    const [app, otherApp] = [appOf(label), appOf(other)];
    const referrers = this.state.referrers(other).map((model) => model.label);
    operation.changeState!(this.state, app);
    const related = [other, ...referrers, ...needsOf(this.state.get(label))].map(appOf);
    const follows = new Set(related.filter((each) => each !== app));
    this.changes.push({ app, operation, warnings, follows, disturbs: otherApp });
    if (otherApp !== app) this.changes.push({ app: otherApp, warnings: [], follows: new Set([app]) });
  }
}
