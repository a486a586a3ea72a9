// The field types that have been defined, by their factories and by their names.
import { describe, ImproperlyConfigured } from '../errors/index.js';
import type { FieldFactory, FieldType } from './field.js';

const typesByFactory = new WeakMap<FieldFactory, FieldType>();
const typesByName = new Map<string, FieldType>();
const builtInTypes = new Map<string, FieldType>();

const fullName = (module: string | undefined, name: string): string => `${module ?? ''}#${name}`;

/** Records a type, and the function that makes its fields. */
export function addType(type: FieldType, factory: FieldFactory): void {
  typesByFactory.set(factory, type);
  typesByName.set(fullName(type.module, type.name), type);
}

/** Takes the types defined so far as the built-in ones. */
export function closeBuiltInTypes(): void {
  for (const type of typesByName.values()) builtInTypes.set(type.name, type);
}

/** The built-in type of this name, if there is one. */
export function builtInType(name: string): FieldType | undefined {
  return builtInTypes.get(name);
}

/** Whether a type is a plugin's that has the name of a built-in one, so that its name says nothing of it. */
export function isNamesake(type: FieldType): boolean {
  return (builtInTypes.get(type.name) ?? type) !== type;
}

/** The type of the fields that `factory` makes. */
export function typeOfFactory(factory: FieldFactory): FieldType {
  const type = typesByFactory.get(factory);
  if (type) return type;
  throw new ImproperlyConfigured(`Expected a field type such as CharField, not ${describe(factory)}.`);
}

/** The type that a stored query refers to, if its module has been loaded. */
export function findFieldType(module: string | undefined, name: string): FieldType | undefined {
  return (
    (module === undefined ? builtInTypes.get(name) : undefined) ?? typesByName.get(fullName(module, name))
  );
}
