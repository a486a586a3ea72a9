// A scope with `guard` refuses writes. The database is asked, since it alone knows what a condition means.
import type { DatabaseWrapper } from '../database/wrapper.js';
import { isLifted } from '../database/without-scopes.js';
import { NON_FIELD_ERRORS, ValidationError } from '../errors/index.js';
import { childrenOf, node, refNode, type AnyNode, type Node } from '../expressions/index.js';
import type { Field, ForeignKeyField } from '../fields/index.js';
import { keyBatches, tokenOf } from '../instances/keys.js';
import type { Referring } from '../instances/related-cache.js';
import type { ModelMeta, ModelScope } from '../meta/index.js';
import { liftedBy, matchStep, metaOfQuery, namedNode, STEP, stepsOf, unscopedStep } from '../query/index.js';
import { ScopeAnswers } from '../statements/scope-answers.js';
import { allRows, everyRow, extend, type Selection } from '../statements/selection.js';
import { queryRows } from '../statements/send.js';
import { strayTarget, type Reference } from './guarded-references.js';
import { lockOwnRows } from './locks.js';

/** How one stored row stands: whether it is inside each scope, and for each key its value and whether that may be. */
interface Standing {
  readonly inside: readonly unknown[];
  readonly keys: readonly unknown[];
  readonly leadInside: readonly unknown[];
  readonly references: readonly Reference[];
}

/** Whether a row is inside a scope. */
export const insideNode = ({ name }: ModelScope): Node => node('inside', { name, options: { key: false } });

/** Whether a key is NULL, or refers to a row that its target's guards allow. */
export const leadsInsideNode = ({ name }: Field): Node => node('inside', { name, options: { key: true } });

const isInForce = ({ name, declared }: ModelScope): boolean => declared.guard && !isLifted(name);

/** Adds each step of each path in a condition to `names`. Says false where it may read fields that it does not name. */
function collectNames(condition: AnyNode, names: Set<string>): boolean {
  if (condition.kind === 'raw') return false;
  if (condition.kind === 'ref' || condition.kind === 'lookup')
    for (const name of condition.name.split('__')) names.add(name);
  const within = [...childrenOf(condition), ...(condition.query ? stepsOf(condition.query) : [])];
  return within.every((child) => collectNames(child, names));
}

/** The guards that watch one write. */
export class Guard {
  /** `undefined` where none does. `lifted` names the scopes that do not hold for the model's own rows. */
  static of(meta: ModelMeta, lifted: readonly string[] = []): Guard | undefined {
    if (!meta.isGuarded) return undefined;
    const scopes = meta.scopes.filter((scope) => isInForce(scope) && !lifted.includes(scope.name));
    const keys = meta.guardedKeys.filter(({ target }) => target.scopes.some(isInForce));
    return scopes.length + keys.length + meta.guardedReferences.length > 0
      ? new Guard(meta, scopes, keys)
      : undefined;
  }

  /** Those of a write through a queryset. */
  static over(selection: Selection): Guard | undefined {
    const meta = metaOfQuery(selection);
    if (!meta.isGuarded) return undefined;
    const steps = stepsOf(selection);
    return steps[0]?.kind === 'everyRow' ? undefined : Guard.of(meta, liftedBy(steps));
  }

  constructor(
    readonly meta: ModelMeta,
    readonly scopes: readonly ModelScope[],
    readonly keys: readonly ForeignKeyField[],
  ) {}

  /** Whether it watches the model's own rows, and not only its keys. */
  get watchesRows(): boolean {
    return this.scopes.length > 0;
  }

  /** The fields that say where a row leads, as far as a guard minds. */
  get leadingFields(): readonly Field[] {
    return [...this.keys, ...this.meta.guardedReferences.flatMap(({ referring }) => referring)];
  }

  /** The fields on which it may depend whether a row is inside. It errs towards more. */
  decidingFields(): readonly Field[] {
    const { fields, pkFields, names: known } = this.meta;
    const answers = new ScopeAnswers();
    const names = new Set<string>();
    const conditions = this.scopes.flatMap((scope) => answers.of(scope) ?? []);
    if (!conditions.every((condition) => collectNames(condition, names))) return fields;
    const named = [...names].flatMap((name) => known.get(name) ?? []);
    const starts = named.flatMap((each) => ('hops' in each ? each.hops[0].from : each));
    if (starts.some(({ generated }) => generated)) return fields;
    return fields.filter((field) => starts.includes(field) || (names.has('pk') && pkFields.includes(field)));
  }

  /** The error for a row that is outside a scope, or that a write would put there. */
  refusal({ name }: ModelScope, when: 'is' | 'would be'): ValidationError {
    const { meta } = this;
    const message =
      `This ${meta.verboseName} ${when} outside the scope '${name}', so nothing was written. ` +
      `If that is meant, write inside withoutScopes(['${name}'], …).`;
    return new ValidationError({ [NON_FIELD_ERRORS]: message }, { where: meta.label });
  }

  /** The error for a key. It does not say whether the row exists, which is not the caller's to know. */
  keyRefusal({ name, target }: Pick<ForeignKeyField, 'name' | 'target'>): ValidationError {
    const names = target.scopes.filter(isInForce).map((scope) => `'${scope.name}'`);
    const message = `There is no such ${target.verboseName} inside the scope ${names.join(' and ')}, so nothing was written.`;
    return new ValidationError({ [name]: message }, { where: this.meta.label });
  }

  /** Throws if one of these values of a relation without a column leads to no row that its target's guards allow. */
  async checkReferences(
    db: DatabaseWrapper,
    relation: Referring,
    references: readonly Reference[],
  ): Promise<void> {
    const target = await strayTarget(db, relation, references, ({ scopes }) =>
      scopes.filter(isInForce).map(insideNode),
    );
    if (target) throw this.keyRefusal({ name: relation.name, target });
  }

  /** Throws if a row with one of these keys is outside. The rows stay locked until the transaction ends. */
  async requireInside(db: DatabaseWrapper, keys: readonly unknown[]): Promise<void> {
    if (this.watchesRows) await this.#before(db, keys);
  }

  /**
   * Makes a write between two checks, inside the caller's transaction. `keys` are those of the rows that it may
   * change, and `write` gives those of the rows that it has changed or made.
   */
  async around(
    db: DatabaseWrapper,
    keys: readonly unknown[],
    write: () => Promise<readonly unknown[]>,
  ): Promise<void> {
    const before = await this.#before(db, keys);
    const after = await this.#read(db, await write(), false);
    for (const [token, { inside, keys: now, leadInside }] of after) {
      const left = this.scopes.find((_, i) => !inside[i]);
      if (left) throw this.refusal(left, 'would be');
      // A key that was there already is not pointed anywhere by this write.
      const was = before.get(token)?.keys;
      const stray = this.keys.find((_, i) => !leadInside[i] && (!was || tokenOf(was[i]) !== tokenOf(now[i])));
      if (stray) throw this.keyRefusal(stray);
    }
    for (const [i, relation] of this.meta.guardedReferences.entries()) {
      const changed = [...after].filter(
        ([token, { references }]) => tokenOf(before.get(token)?.references[i]) !== tokenOf(references[i]),
      );
      await this.checkReferences(
        db,
        relation,
        changed.map(([, { references }]) => references[i]),
      );
    }
  }

  async #before(db: DatabaseWrapper, keys: readonly unknown[]): Promise<Map<unknown, Standing>> {
    const standings = await this.#read(db, keys, true);
    for (const { inside } of standings.values()) {
      const outside = this.scopes.find((_, i) => !inside[i]);
      if (outside) throw this.refusal(outside, 'is');
    }
    return standings;
  }

  async #read(
    db: DatabaseWrapper,
    keys: readonly unknown[],
    locks: boolean,
  ): Promise<Map<unknown, Standing>> {
    const { meta, scopes } = this;
    const questions = [...scopes.map(insideNode), ...this.keys.map(leadsInsideNode)];
    const paths = ['pk', ...this.leadingFields.map(({ attname }) => attname)];
    const args = [...paths.map(refNode), ...questions.map((question) => namedNode('', question))];
    const standings = new Map<unknown, Standing>();
    for (const batch of keyBatches(meta, keys)) {
      const match = batch.length === 1 ? matchStep('pk', batch[0]) : matchStep('pk__in', batch);
      const rows = [match, node('values', { name: 'tuple', args }), STEP.unordered].reduce(
        extend,
        everyRow(meta),
      );
      for (const [key, ...cells] of await queryRows<unknown[]>(db, locks ? lockOwnRows(db, rows) : rows)) {
        const values = cells.splice(0, this.keys.length);
        const references = meta.guardedReferences.map(({ referring }) => cells.splice(0, referring.length));
        const inside = cells.splice(0, scopes.length);
        standings.set(tokenOf(key), { inside, keys: values, leadInside: cells, references });
      }
    }
    return standings;
  }
}

/** The rows that can be written through an instance: only a scope with `guard` stands in the way of that. */
export function writableRows(meta: ModelMeta): Selection {
  const names = meta.scopes.filter(({ declared }) => !declared.guard).map(({ name }) => name);
  return names.length > 0 ? extend(allRows({ meta }), unscopedStep(names)) : allRows({ meta });
}
