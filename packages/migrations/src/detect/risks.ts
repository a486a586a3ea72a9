// Says how an operation drops or narrows data, for the warning that is written beside it.
import { membersOf, type Field } from '@plectrum/core/backend';
import { areAlike } from '../state/compare.js';
import { isManyToMany, isRelation } from '../state/fields.js';

const LONGEST_ADDRESS = 39;
const FLOAT_DIGITS = 15;

/** The range of an integer type, as bits above and below zero. */
function integerRange(field: Field): [above: number, below: number] {
  const bits = field.is('BigIntegerField') ? 64 : field.is('SmallIntegerField') ? 16 : 32;
  if (field.options.unsigned) return [bits + 1, 0];
  return [bits, field.traits.positive ? 0 : bits];
}

/** Measures of what a field can hold. None of them may shrink. */
function capacity(field: Field): number[] {
  const { maxLength = Infinity, maxDigits = Infinity, decimalPlaces } = field.options;
  if (field.is('IntegerField')) return integerRange(field);
  if (field.kind === 'decimal') return [maxDigits - (decimalPlaces ?? 0), decimalPlaces ?? Infinity];
  if (field.traits.enum) return [Math.max(...membersOf(field)!.map(({ length }) => length))];
  if (field.kind === 'binary') return [maxLength];
  return field.kind === 'text'
    ? [field.is('CharField') ? maxLength : field.is('TextField') ? Infinity : LONGEST_ADDRESS]
    : [];
}

type Renames = Readonly<Record<string, string>>;

function enumRisk(old: Field, next: Field, renames: Renames): string | undefined {
  const allowed = membersOf(next)!;
  const lost = membersOf(old)?.filter((value) => !Object.hasOwn(renames, value) && !allowed.includes(value));
  if (!lost) return 'becomes an enum, so the migration fails if a row holds another value';
  return lost.length > 0
    ? `loses ${lost.map((value) => `'${value}'`).join(', ')}, so the migration fails if a row holds that`
    : undefined;
}

function typeRisk(old: Field, next: Field, renames: Renames = {}): string | undefined {
  if (next.generated) return old.generated ? undefined : 'is now computed, so its stored values are lost';
  if (old.generated) return typeRisk(old.valueField, next);
  if (isRelation(old) || isRelation(next)) {
    const differs = (option: string): boolean => old.options[option] !== next.options[option];
    if (differs('through') && old.options.through === undefined)
      return 'now has a through model, so its present links are dropped';
    if (differs('through'))
      return `no longer goes through ${String(old.options.through)}, and the links there are not copied`;
    return differs('to') || differs('toField')
      ? 'now refers to something else, and its stored keys are not translated'
      : undefined;
  }
  if (next.traits.enum) return enumRisk(old, next, renames);
  const isSameKind = old.kind === next.kind || (old.is('IntegerField') && next.is('IntegerField'));
  const loss = lossOf(old, next);
  if (!isSameKind || old.traits.address !== next.traits.address) {
    const change = `changes from ${old.type.name} to ${next.type.name}`;
    return `${change}, so ${loss ? `${loss}, and ` : ''}the migration fails if a value cannot be converted`;
  }
  const before = capacity(old);
  const [narrows, ...others] = capacity(next).map((measure, position) => measure < before[position]);
  const effects = [
    loss,
    (narrows || (!loss && others.includes(true))) && 'the migration fails if a value does not fit',
  ];
  return effects.some(Boolean)
    ? `becomes narrower, so ${effects.filter(Boolean).join(', and ')}`
    : exactTypeRisk(old, next);
}

function exactTypeRisk(old: Field, next: Field): string | undefined {
  const isRetyped = !areAlike(old.options.dbType, next.options.dbType);
  return isRetyped ? 'has another dbType, so the migration fails if a value would change' : undefined;
}

/** What a conversion that succeeds takes from the values. */
function lossOf(old: Field, next: Field): string | undefined {
  const placesOf = ({ kind, options }: Field): number | undefined =>
    ({ integer: 0, bigint: 0, decimal: options.decimalPlaces ?? Infinity, float: Infinity })[kind as 'float'];
  const [before, after] = [
    old.kind === 'text' && next.kind === 'decimal' ? Infinity : placesOf(old),
    placesOf(next),
  ];
  if (before !== undefined && after !== undefined && after < before) return 'its values are rounded';
  const isLong =
    old.kind === 'text' || (old.kind === 'decimal' && (old.options.maxDigits ?? Infinity) > FLOAT_DIGITS);
  if (isLong && next.kind === 'float') return `digits past the first ${FLOAT_DIGITS} may be rounded`;
  if (before !== undefined && next.kind === 'boolean') return 'every number but 0 becomes true';
  if (old.kind !== 'datetime') return undefined;
  return { date: 'its times of day are lost', time: 'its dates are lost' }[next.kind as 'date'];
}

export function risksOfAltering(path: string, old: Field, next: Field, renames?: Renames): string[] {
  const risks = [
    typeRisk(old, next, renames),
    old.null &&
      !next.null &&
      !isManyToMany(next) &&
      'is no longer nullable, so its NULLs are replaced or refused',
    !old.unique && next.unique && 'becomes unique, so the migration fails if two rows share a value',
    old.primaryKey !== next.primaryKey && `${next.primaryKey ? 'becomes' : 'is no longer'} the primary key`,
  ];
  return risks.filter(Boolean).map((risk) => `${path} ${risk}.`);
}

export function risksOfRemoving(path: string, field: Field): string[] {
  const holdsData =
    !field.generated && field.type.kind !== 'composite' && field.options.through === undefined;
  return holdsData ? [`This drops ${path} and every ${isManyToMany(field) ? 'link' : 'value'} in it.`] : [];
}

export function risksOfAdding(path: string, field: Field, fill: unknown): string[] {
  const sharesValue = typeof fill !== 'function' && (fill ?? field.options.default) !== undefined;
  return field.unique && sharesValue
    ? [
        `${path} is unique, but every existing row gets the same value. Make its fill a function if there are several.`,
      ]
    : [];
}
