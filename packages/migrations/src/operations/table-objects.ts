import { suggest, type TableConstraint, type TableIndex } from '@plectrum/core/backend';
import { MigrationError } from '../errors.js';
import { areAlike } from '../state/compare.js';
import { call, modelOperation, type Operation } from './operation.js';

type TableObject = TableIndex | TableConstraint;

/** A copy of an index or a constraint with some options changed. */
export function withObjectOptions<T extends TableObject>(object: T, changes: object): T {
  const Class = object.constructor as new (type: T['type'], options: T['options']) => T;
  return new Class(object.type, { ...object.options, ...changes });
}

function title(object: string | TableObject): string {
  return typeof object === 'string' ? object : (object.name ?? `(${object.options.fields?.join(', ')})`);
}

/** Finds an object by its name, or one without a name by its definition. */
function find<T extends TableObject>(objects: readonly T[], wanted: string | T, label: string): T {
  const found = objects.find((object) =>
    typeof wanted === 'string' ? object.name === wanted : areAlike(object, wanted),
  );
  if (found) return found;
  const hint = suggest(title(wanted), objects.map(title));
  throw new MigrationError(`${label} has no index or constraint ${title(wanted)} at this point. ${hint}`);
}

function without<T extends TableObject>(objects: readonly T[], unwanted: string | T, label: string): T[] {
  return objects.toSpliced(objects.indexOf(find(objects, unwanted, label)), 1);
}

/** Adds an index. */
export function AddIndex(model: string, index: object): Operation {
  return modelOperation({
    origin: call('AddIndex', [model, index]),
    description: `Add index ${title(index as TableIndex)} to ${model}`,
    model,
    change: (state, label) =>
      state.update(label, { indexes: [...state.get(label).indexes, index as TableIndex] }),
  });
}

/** Removes an index by its name. One that has no name is given whole. */
export function RemoveIndex(model: string, index: string | object): Operation {
  const wanted = index as string | TableIndex;
  return modelOperation({
    origin: call('RemoveIndex', [model, index]),
    description: `Remove index ${title(wanted)} from ${model}`,
    model,
    change: (state, label) =>
      state.update(label, { indexes: without(state.get(label).indexes, wanted, label) }),
  });
}

/** Renames an index, without building it again where the database can. One that has no name is given whole. */
export function RenameIndex(model: string, index: string | object, newName: string): Operation {
  const wanted = index as string | TableIndex;
  return modelOperation({
    origin: call('RenameIndex', [model, index, newName]),
    description: `Rename index ${title(wanted)} of ${model} to ${newName}`,
    model,
    change(state, label) {
      const { indexes } = state.get(label);
      const old = find(indexes, wanted, label);
      state.update(label, {
        indexes: indexes.with(indexes.indexOf(old), withObjectOptions(old, { name: newName })),
      });
    },
  });
}

/** Adds a constraint, which the existing rows must meet. */
export function AddConstraint(model: string, constraint: object): Operation {
  const added = constraint as TableConstraint;
  return modelOperation({
    origin: call('AddConstraint', [model, constraint]),
    description: `Add constraint ${title(added)} to ${model}`,
    model,
    change: (state, label) => state.update(label, { constraints: [...state.get(label).constraints, added] }),
  });
}

/** Removes a constraint by its name. */
export function RemoveConstraint(model: string, name: string): Operation {
  return modelOperation({
    origin: call('RemoveConstraint', [model, name]),
    description: `Remove constraint ${name} from ${model}`,
    model,
    change: (state, label) =>
      state.update(label, { constraints: without(state.get(label).constraints, name, label) }),
  });
}
