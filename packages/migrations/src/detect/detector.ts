import {
  membersOf,
  type Field,
  type Registry,
  type TableConstraint,
  type TableIndex,
} from '@plectrum/core/backend';
import { AddField, AlterField, RemoveField, RenameField } from '../operations/fields.js';
import {
  AlterModelBases,
  AlterModelOptions,
  AlterModelTable,
  AlterUniqueTogether,
  MoveModel,
  RenameModel,
} from '../operations/models.js';
import {
  AddConstraint,
  AddIndex,
  RemoveConstraint,
  RemoveIndex,
  RenameIndex,
  withObjectOptions,
} from '../operations/table-objects.js';
import { areAlike, needsField } from '../state/compare.js';
import { stateOf } from '../state/current.js';
import { appOf, columnOf, isManyToMany, nameOf, withOptions } from '../state/fields.js';
import { tableOf, type ModelState, type ProjectState } from '../state/project.js';
import { ChangeList, type Change } from './changes.js';
import { createModels, deleteModels } from './lifecycle.js';
import { convertLinkTables } from './links.js';
import type { Questioner } from './questions.js';
import { findRenamedFields, findRenamedModels, missingFrom } from './renames.js';
import { risksOfAdding, risksOfAltering, risksOfRemoving } from './risks.js';
import { vacate } from './vacate.js';

const differ = (a: unknown, b: unknown): boolean => !areAlike(a, b);

/** Those of `these` that have no equal among `those`. */
function without<T>(these: readonly T[], those: readonly T[]): T[] {
  return these.filter((item) => those.every((other) => differ(item, other)));
}

/** Renames of fields in an order in which each new name is free. */
function inTurn(renames: ReadonlyMap<string, string>): [from: string, to: string][] {
  const holders = [...renames].map(([has, wants]) => ({ has, wants }));
  const first = new Map(vacate(holders));
  const steps = [
    ...[...first].map(([{ has }, name]) => [has, name]),
    ...holders.map((holder) => [first.get(holder) ?? holder.has, holder.wants]),
  ];
  return steps.filter(([from, to]) => from !== to) as [string, string][];
}

/** A generated field holds nothing of its own, so one that goes, or reads a field that does, is dropped first. */
function staleGeneratedFields(
  old: ModelState,
  next: ModelState,
  renames: ReadonlyMap<string, string>,
): string[] {
  const lost = missingFrom(next.fields, old.fields);
  return Object.keys(old.fields).filter((name) => {
    const [field, successor] = [old.fields[name], next.fields[name]];
    if (!field.generated || renames.has(name)) return false;
    if (!successor) return true;
    return successor.generated && lost.some((other) => needsField(field, other, old.fields[other]));
  });
}

/**
 * Finds the operations that turn the recorded models into the application's. Each phase compares the state so far
 * with the goal, so whatever an earlier phase has to leave undone is picked up by a later one.
 */
class Detector {
  readonly list: ChangeList;
  readonly #goal: ProjectState;
  readonly #valueRenames = new Map<string, Record<string, string>>();
  readonly #created = new Set<string>();

  constructor(
    recorded: ProjectState,
    private readonly registry: Registry,
    private readonly questioner: Questioner,
  ) {
    this.list = new ChangeList(recorded.clone());
    this.#goal = stateOf(registry);
  }

  async run(): Promise<void> {
    const { list } = this;
    const formerLabels = await this.renameModels();
    for (const [old, next] of this.pairs()) {
      const renames = await findRenamedFields(
        old,
        next,
        formerLabels.get(old.label) ?? old.label,
        this.questioner,
      );
      this.clearTheWay(old, next, renames);
      this.keepGeneratedValues(next, renames);
      this.vacateColumns(next, renames);
      this.renameFields(next, renames);
    }
    for (const [, next] of [...this.pairs()]) convertLinkTables(list, this.#goal, next);
    this.vacateTables();
    for (const [old, next] of this.pairs()) this.removeFields(old, next);
    for (const [old, next] of this.pairs()) this.alterOptions(old, next);

    const added = [...this.#goal.models.values()].filter(({ label }) => !list.state.models.has(label));
    const gone = (): ModelState[] =>
      [...list.state.models.values()].filter(({ label }) => !this.#goal.models.has(label));
    // A table must go before its successor of the same name comes. Otherwise it stays until its data is least needed.
    const inTheWay = gone().filter((old) => added.some((next) => tableOf(next) === tableOf(old)));
    deleteModels(
      list,
      inTheWay.map(({ label }) => label).filter((label) => list.state.referrers(label).length === 0),
    );
    for (const { label } of added) this.#created.add(label);
    createModels(list, added);

    for (const [old, next] of this.pairs()) this.alterBases(old, next);
    // Keys come first, since other fields may refer to them, and last what reads other fields.
    const rank = (field: Field): number =>
      field.generated || field.name === 'pk' ? 2 : field.unique && !field.options.to ? 0 : 1;
    for (const wanted of [0, 1, 2]) {
      for (const [old, next] of this.pairs())
        await this.addAndAlterFields(old, next, (field) => rank(field) === wanted);
    }
    for (const [old, next] of this.pairs()) this.addTableObjects(old, next);
    deleteModels(
      list,
      gone().map(({ label }) => label),
    );

    // What a key named as its `toField` had to stay, and stay unique, until that key was gone.
    for (const [old, next] of this.pairs()) this.removeFields(old, next);
    for (const [old, next] of this.pairs()) await this.addAndAlterFields(old, next, () => true);
  }

  /** Each model that stays, as it is so far and as it should be. */
  private *pairs(): Iterable<[ModelState, ModelState]> {
    for (const next of this.#goal.models.values()) {
      const old = this.list.state.models.get(next.label);
      if (old) yield [old, next];
    }
  }

  /** Resolves to the old labels by new. */
  private async renameModels(): Promise<Map<string, string>> {
    const renames = await findRenamedModels(this.list.state, this.#goal, this.questioner);
    for (const [old, label] of renames) {
      const { dbTable } = this.#goal.get(label);
      if (appOf(old) !== appOf(label)) {
        this.list.addAcross(label, old, MoveModel(old, nameOf(label), { dbTable }));
        continue;
      }
      // A table that is to keep its name is pinned first, so that it is never renamed there and back.
      if (dbTable && dbTable !== this.list.state.get(old).dbTable)
        this.list.add(old, AlterModelTable(nameOf(old), dbTable));
      this.list.add(old, RenameModel(nameOf(old), nameOf(label)));
    }
    return new Map([...renames].map(([old, label]) => [label, old]));
  }

  /** Removes the indexes, constraints and generated fields that will not be as they are once fields are renamed. */
  private clearTheWay(old: ModelState, next: ModelState, renames: ReadonlyMap<string, string>): void {
    const { label } = old;
    const name = nameOf(label);
    const preview = renames.size > 0 ? this.list.state.clone() : this.list.state;
    for (const [from, to] of inTurn(renames)) RenameField(name, from, to).changeState!(preview, appOf(label));
    const renamed = preview.get(label);

    const generated = staleGeneratedFields(old, next, renames);
    const surviving = <T extends Parameters<typeof needsField>[0]>(objects: readonly T[]): T[] =>
      objects.filter((object) => !generated.some((key) => needsField(object, key, old.fields[key])));

    const newIndexes = without(surviving(next.indexes), renamed.indexes);
    for (const stale of without(renamed.indexes, surviving(next.indexes))) {
      const index = old.indexes[renamed.indexes.indexOf(stale)];
      const isSuccessor = (other: TableIndex): boolean =>
        !!other.name &&
        !old.indexes.some((each) => each.name === other.name) &&
        !differ(withObjectOptions(stale, { name: other.name }), other);
      const [successor] = newIndexes.some(isSuccessor)
        ? newIndexes.splice(newIndexes.findIndex(isSuccessor), 1)
        : [];
      this.list.add(
        label,
        successor
          ? RenameIndex(name, index.name ?? index, successor.name!)
          : RemoveIndex(name, index.name ?? index),
      );
    }
    for (const constraint of without<TableConstraint>(renamed.constraints, surviving(next.constraints))) {
      this.list.add(label, RemoveConstraint(name, constraint.name!));
    }
    const staleLists = without(renamed.uniqueTogether, surviving(next.uniqueTogether));
    if (staleLists.length > 0) {
      const kept = old.uniqueTogether.filter(
        (_, position) => !staleLists.includes(renamed.uniqueTogether[position]),
      );
      this.list.add(label, AlterUniqueTogether(name, kept));
    }
    // One that reads another goes before it.
    for (const key of generated.toReversed()) this.list.add(label, RemoveField(name, key));
  }

  /** A generated field that becomes plain does so before a field that it reads goes. */
  private keepGeneratedValues({ label, fields }: ModelState, renames: ReadonlyMap<string, string>): void {
    const old = this.list.state.get(label).fields;
    const lost = missingFrom(fields, old);
    for (const [name, field] of Object.entries(old)) {
      const successor = fields[renames.get(name) ?? name];
      if (!field.generated || !successor || successor.generated) continue;
      if (!lost.some((other) => needsField(field, other, old[other]))) continue;
      const { dbColumn, dbComment } = field.options;
      this.list.add(
        label,
        AlterField(nameOf(label), name, withOptions(field.valueField, { dbColumn, dbComment, null: true })),
      );
    }
  }

  /** Moves aside each column whose name another field is to have. */
  private vacateColumns({ label, fields }: ModelState, renames: ReadonlyMap<string, string>): void {
    const old = this.list.state.get(label).fields;
    const hasColumn = (field: Field | undefined): boolean =>
      !!field && !isManyToMany(field) && field.type.kind !== 'composite';
    const holders = Object.keys(old)
      .filter((name) => hasColumn(old[name]))
      .map((name) => {
        const newName = renames.get(name) ?? name;
        const wants = hasColumn(fields[newName]) ? columnOf(newName, fields[newName]) : undefined;
        return { name, has: columnOf(name, old[name]), wants };
      });
    // A new field waits until the others have changed or gone, but not always until those later in its model have.
    const newcomers = missingFrom(old, fields)
      .filter((name) => hasColumn(fields[name]) && ![...renames.values()].includes(name))
      .map((name) => ({ name, has: '', wants: columnOf(name, fields[name]) }))
      .filter(({ wants }) =>
        holders.some((holder) => holder.has === wants && holder.wants && !renames.has(holder.name)),
      );
    for (const [{ name }, dbColumn] of vacate([...holders, ...newcomers]))
      this.list.add(label, AlterField(nameOf(label), name, withOptions(old[name], { dbColumn })));
  }

  /** Moves aside each table whose name another model that stays is to have. */
  private vacateTables(): void {
    const holders = [...this.pairs()]
      .filter(([old, next]) => !old.proxy && old.settings.managed !== false && tableOf(old) !== tableOf(next))
      .map(([old, next]) => ({ label: old.label, has: tableOf(old), wants: tableOf(next) }));
    for (const [{ label }, table] of vacate(holders))
      this.list.add(label, AlterModelTable(nameOf(label), table));
  }

  private renameFields({ label, fields }: ModelState, renames: ReadonlyMap<string, string>): void {
    for (const [from, to] of renames) {
      const old = this.list.state.getField(label, from);
      const { dbColumn } = fields[to].options;
      if (dbColumn && dbColumn !== old.options.dbColumn)
        this.list.add(label, AlterField(nameOf(label), from, withOptions(old, { dbColumn })));
    }
    for (const [from, to] of inTurn(renames)) this.list.add(label, RenameField(nameOf(label), from, to));
  }

  private removeFields(old: ModelState, next: ModelState): void {
    // A column cannot turn into a table, nor a composite key wait for its new parts.
    const isReplaced = (name: string): boolean =>
      !Object.hasOwn(next.fields, name) ||
      isManyToMany(old.fields[name]) !== isManyToMany(next.fields[name]) ||
      (name === 'pk' && differ(old.fields.pk, next.fields.pk));
    for (const name of Object.keys(old.fields).filter(isReplaced)) {
      if (this.list.state.isToField(old.label, name)) continue;
      this.list.add(
        old.label,
        RemoveField(nameOf(old.label), name),
        risksOfRemoving(`${old.label}.${name}`, old.fields[name]),
      );
    }
  }

  private alterOptions(old: ModelState, { label, dbTable, settings }: ModelState): void {
    if (old.dbTable !== dbTable) this.list.add(label, AlterModelTable(nameOf(label), dbTable ?? null));
    if (differ(old.settings, settings)) this.list.add(label, AlterModelOptions(nameOf(label), settings));
  }

  private alterBases(old: ModelState, { label, extends: parents, proxy }: ModelState): void {
    if (old.proxy === proxy && !differ(old.extends, parents)) return;
    const warning = proxy
      ? `${label} becomes a proxy, which drops its table and every row in it.`
      : `${label} changes its parents, and no rows are moved between their tables.`;
    this.list.add(label, AlterModelBases(nameOf(label), parents, { proxy: proxy || undefined }), [warning]);
  }

  /** Fields that share an enum share its renames, so those are asked for once. */
  private async renamedValues(
    path: string,
    before: Field,
    after: Field,
  ): Promise<Record<string, string> | undefined> {
    if (!before.traits.enum || !after.traits.enum) return undefined;
    const [old, next] = [membersOf(before)!, membersOf(after)!];
    const change = JSON.stringify([before.options.name, old, next]);
    const sharing = this.registry.models
      .flatMap(({ localFields }) => localFields)
      .filter(({ traits, options }) => traits.enum && options.name === after.options.name);
    const answered = sharing
      .map(String)
      .find((each) => this.questioner.hasRename(old.map((value) => `${each}.${value}`)));
    const hasOwnAnswer = this.questioner.hasRename(old.map((value) => `${path}.${value}`));
    if (hasOwnAnswer || !this.#valueRenames.has(change))
      this.#valueRenames.set(
        change,
        await this.questioner.renamedValues(hasOwnAnswer ? path : (answered ?? path), old, next),
      );
    const renames = this.#valueRenames.get(change)!;
    return Object.keys(renames).length > 0 ? renames : undefined;
  }

  private async addAndAlterFields(
    old: ModelState,
    next: ModelState,
    isDue: (field: Field) => boolean,
  ): Promise<void> {
    const { label } = next;
    const meta = this.registry.get(label);
    const mayHaveRows = meta.managed && !this.#created.has(label);
    // A model has one primary key at a time, so the old one steps down first.
    const stepsDown = (name: string): boolean =>
      old.fields[name]?.primaryKey === true && !next.fields[name].primaryKey;
    for (const name of Object.keys(next.fields).sort((a, b) => Number(stepsDown(b)) - Number(stepsDown(a)))) {
      const [before, after, linked] = [old.fields[name], next.fields[name], meta.getField(name) as Field];
      if (!(stepsDown(name) || isDue(linked)) || (before && !differ(before, after))) continue;
      if (before?.unique && !after.unique && this.list.state.isToField(label, name)) continue;
      const needsFill = mayHaveRows && (!before || (before.null && !after.null));
      const fill = needsFill ? await this.questioner.fillFor(linked, !before) : undefined;
      const path = `${label}.${name}`;
      const renamedValues =
        before && meta.managed ? await this.renamedValues(path, before, after) : undefined;
      if (before)
        this.list.add(
          label,
          AlterField(nameOf(label), name, after, { fill, renamedValues }),
          risksOfAltering(path, before, after, renamedValues),
        );
      else
        this.list.add(
          label,
          AddField(nameOf(label), name, after, { fill }),
          mayHaveRows ? risksOfAdding(path, after, fill) : [],
        );
    }
  }

  private addTableObjects(old: ModelState, next: ModelState): void {
    const { label } = next;
    const name = nameOf(label);
    if (without(next.uniqueTogether, old.uniqueTogether).length > 0)
      this.list.add(label, AlterUniqueTogether(name, next.uniqueTogether));
    for (const index of without(next.indexes, old.indexes)) this.list.add(label, AddIndex(name, index));
    for (const constraint of without(next.constraints, old.constraints))
      this.list.add(label, AddConstraint(name, constraint));
  }
}

/** The operations that turn `recorded` into the models of `registry`, in an order that works. */
export async function detectChanges(
  recorded: ProjectState,
  registry: Registry,
  questioner: Questioner,
): Promise<Change[]> {
  const detector = new Detector(recorded, registry, questioner);
  await detector.run();
  questioner.finish();
  return detector.list.changes;
}
