import { describe, ValidationError } from '../errors/index.js';
import type { TextLookups } from '../signatures/columns.js';
import { defineOptions } from '../signatures/options.js';
import { defineField } from './define.js';
import type { Field } from './field.js';
import type { FieldFunction } from './signatures.js';
import { parseText } from './text.js';

/** The most characters in a value, which is the width of the column where that is plain text. */
export const LONGEST_MEMBER = 255;

const knownMembers = new WeakMap<Field, readonly string[]>();

/** The values of an `EnumField` in their order, or `undefined` for any other field. */
export function membersOf({ valueField: field }: Field): readonly string[] | undefined {
  if (!field.traits.enum) return undefined;
  if (!knownMembers.has(field))
    knownMembers.set(
      field,
      (field.choices ?? []).map(([value]) => value as string),
    );
  return knownMembers.get(field);
}

type EnumOptions = {
  /** The name of the type, on a database where it has one. Fields with the same values may share it. */
  name: string;
  /** The collation of the column. */
  dbCollation?: string;
};

/** One of its `choices`: a native enum where the database has them, and text with a check elsewhere. */
export const EnumField: FieldFunction<string, TextLookups, EnumOptions & { choices: object }> = defineField<
  FieldFunction<string, TextLookups, EnumOptions & { choices: object }>
>({
  name: 'EnumField',
  kind: 'text',
  traits: { enum: true },
  options: defineOptions<EnumOptions>({ name: true, dbCollation: true }),
  parse: parseText,
  fit(value: string, field) {
    const members = membersOf(field)!;
    if (!members.includes(value))
      throw new ValidationError(
        `${describe(value)} is not one of ${members.map((each) => describe(each)).join(', ')}.`,
      );
  },
  check(field) {
    const { name } = field.options;
    const members: readonly unknown[] = membersOf(field)!;
    const fits = (member: unknown): boolean => typeof member === 'string' && member.length <= LONGEST_MEMBER;
    return [
      ...(typeof name === 'string' && name !== '' ? [] : ['EnumField needs a name for its type.']),
      ...(members.length > 0 && members.every(fits) && new Set(members).size === members.length
        ? []
        : [`EnumField needs choices: texts that differ, of at most ${LONGEST_MEMBER} characters.`]),
    ];
  },
});
