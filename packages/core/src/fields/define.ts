import type {
  FieldDefinition,
  FieldMaker,
  InferredFieldDefinition,
  InferredFieldFunction,
  SignedFieldDefinition,
} from './definition.js';
import { Field, type FieldFactory, type FieldOptions, type FieldType, type ValueKind } from './field.js';
import { addType, typeOfFactory } from './known-types.js';

function typeFrom({ extends: parent, ...own }: FieldDefinition): FieldType {
  const base = parent && typeOfFactory(parent);
  return {
    kind: 'unknown',
    parse: (value) => value,
    ...base,
    module: undefined,
    ...own,
    base,
    traits: { ...base?.traits, ...own.traits },
    options: [...new Set([...(base?.options ?? []), ...(own.options ?? []), ...(own.positional ?? [])])],
    lookups: [...(own.lookups ?? []), ...(base?.lookups ?? [])],
    defaults: (base?.defaults ?? own.defaults) && { ...base?.defaults, ...own.defaults },
  };
}

/** A field of this type, with its leading arguments among the options. Nothing is checked. */
export function fieldOfType(type: FieldType, given: FieldOptions): Field {
  return new (type.fieldClass ?? Field)(type, given);
}

/** What `factory` makes of options that only core may give it. */
export function makeField(factory: FieldFactory, given: FieldOptions): Field {
  return fieldOfType(typeOfFactory(factory), given);
}

/**
 * Defines a field type, and returns what applications call to declare a field of it.
 * The field's value, lookups and options are inferred from `kind`, `extends`, `parse`, `lookups` and `options`.
 *
 * @example
 * const LinkField = defineField({
 *   name: 'LinkField',
 *   extends: TextField,
 *   parse: (value) => new URL(String(value)),
 *   toDatabase: (url) => url.href,
 *   fromDatabase: (text) => new URL(text),
 * });
 */
export function defineField<
  Kind extends ValueKind = never,
  Base extends CallableFunction = CallableFunction,
  Own = unknown,
  Defaulted = {},
  Parsed = unknown,
  Read = never,
  const Steps extends readonly unknown[] = [],
>(
  definition: InferredFieldDefinition<Kind, Base, Own, Defaulted, Parsed, Read, Steps>,
): NoInfer<InferredFieldFunction<Kind, Base, Own, Defaulted, Parsed, Read, Steps>>;
/**
 * Defines a field type whose function is generic, or has a family of transforms, and so cannot be inferred.
 * The compiler holds `positional` and `options` to `Signature`.
 */
export function defineField<Signature extends FieldFactory>(
  definition: SignedFieldDefinition<Signature>,
): Signature;
/** Defines a field type from a definition that the compiler cannot see into. Its fields have no static type. */
export function defineField(definition: FieldDefinition): FieldMaker;
export function defineField(definition: FieldDefinition): FieldMaker {
  const type = typeFrom(definition);
  const { positional = [] } = type;
  const factory: FieldMaker = (...args) => {
    const given: Record<string, unknown> = { ...(args[positional.length] as FieldOptions | undefined) };
    positional.forEach((key, i) => (given[key] = args[i]));
    return fieldOfType(type, given);
  };
  addType(type, factory);
  return factory;
}
