import { DataError, describe, ValidationError } from '../errors/index.js';
import { checkNames, checkOptions, Expression } from '../expressions/index.js';
import { ForeignKeyField, type Field } from '../fields/index.js';
import type { ErrorMessages, Validator } from '../fields/signatures.js';
import { isFilledLater, Problems, storeCleaned } from '../instances/cleaning.js';
import { isLoaded, modelOf } from '../instances/instance.js';
import { tokenOf } from '../instances/keys.js';
import { loadedRelation } from '../instances/related-cache.js';
import { targetOf } from '../loading/polymorphic.js';
import { settleReferences } from '../loading/references.js';
import type { AnyInstance, ModelMeta } from '../meta/index.js';
import { filterStep, matchStep, STEP } from '../query/index.js';
import { baseRows, configure, extend, instanceDatabase, readDatabase } from '../statements/selection.js';
import { queryRows } from '../statements/send.js';
import type { Model } from './model.js';

/** The options of `fullClean`. Its steps take only `exclude`. */
export interface CleanOptions {
  exclude?: Iterable<string>;
  validateUnique?: boolean;
  validateConstraints?: boolean;
}

/** The fields that a validation step leaves out: those named, and those that were not loaded. */
export function excludedFields(
  row: AnyInstance,
  where: string,
  options: CleanOptions | undefined,
): Set<Field> {
  const meta = modelOf(row);
  const named = checkNames(
    `The option exclude of ${where}`,
    checkOptions(where, options, ['exclude']).exclude ?? [],
  ).map((name) => meta.getField(name) as Field);
  return new Set([...named, ...meta.fields.filter((field) => !isLoaded(row, field))]);
}

const isEmpty = (value: unknown): boolean =>
  value === '' || (value instanceof Uint8Array && value.length === 0);

async function checkTargetExists(
  key: ForeignKeyField,
  value: unknown,
  owner: AnyInstance | undefined,
): Promise<void> {
  const { limitChoicesTo = {} } = key.options;
  const limit: unknown = typeof limitChoicesTo === 'function' ? await limitChoicesTo() : limitChoicesTo;
  const steps = [filterStep('filter', [limit], 'limitChoicesTo'), matchStep(key.targetField.attname, value)];
  const rows = steps.reduce(extend, configure(baseRows(key.target), { owner }));
  if ((await queryRows(readDatabase(rows), extend(rows, STEP.exists))).length > 0) return;
  throw new ValidationError(
    `There is no ${key.target.verboseName} with ${key.targetField.verboseName} ${describe(value)}.`,
  );
}

type Rule = keyof ErrorMessages;

const RULES_OF_VALIDATORS: Readonly<Record<string, Rule>> = {
  MinValueValidator: 'minValue',
  MaxValueValidator: 'maxValue',
  MinLengthValidator: 'minLength',
  MaxLengthValidator: 'maxLength',
};

/** The rule that one of our validators stands for. An application's own has none, and keeps its message. */
function ruleOf(validator: Validator<never>): Rule | undefined {
  const { origin } = validator as { origin?: { name: string } };
  return origin && (RULES_OF_VALIDATORS[origin.name] ?? 'invalid');
}

/** The rule that a value breaks if its field refuses it. */
function ruleFor({ options }: Field, value: unknown): Rule {
  if (value === null || value === undefined) return 'null';
  return typeof value === 'string' && [...value].length > (options.maxLength ?? Infinity)
    ? 'maxLength'
    : 'invalid';
}

/** A field's own message for a rule, if it has one. */
export function ownMessage(field: Field, rule: Rule | undefined, value: unknown): string | undefined {
  return rule && field.options.errorMessages?.[rule]?.replaceAll('%(value)s', () => String(value));
}

/** Checks one value by all of its field's rules, and gives it in its one form. Errors go to `problems`. */
export async function validateValue(
  field: Field,
  value: unknown,
  problems: Problems,
  owner?: AnyInstance,
): Promise<unknown> {
  const { blank, validators = [] } = field.options;
  const attempt = async (rule: Rule | undefined, check: () => unknown): Promise<boolean> => {
    try {
      await check();
      return true;
    } catch (error) {
      const message = error instanceof ValidationError ? ownMessage(field, rule, value) : undefined;
      problems.add(field.blame(message === undefined ? error : new ValidationError(message)));
      return false;
    }
  };

  let cleaned = value;
  const clean = (): unknown =>
    (cleaned = value === '' && blank && field.traits.address ? null : field.clean(value));
  if (!(await attempt(ruleFor(field, value), clean)) || cleaned === null) return cleaned;
  if (isEmpty(cleaned)) {
    // `null: true` alone makes a field optional, so only empty text needs `blank`.
    if (!blank)
      await attempt('blank', () => Promise.reject(new ValidationError('This field cannot be blank.')));
    return cleaned;
  }
  const isChosen = await attempt('invalidChoice', () => {
    const allowed = field.choices?.map(([choice]) => (choice === null ? null : tokenOf(field.parse(choice))));
    if (allowed && !allowed.includes(tokenOf(cleaned)))
      throw new ValidationError(`${describe(value)} is not one of the choices.`);
  });
  if (!isChosen) return cleaned;
  await attempt(ruleFor(field, value), () =>
    field instanceof ForeignKeyField
      ? checkTargetExists(field, cleaned, owner)
      : field.type.validate?.(cleaned as never, field),
  );
  for (const validator of validators) await attempt(ruleOf(validator), () => validator(cleaned as never));
  return cleaned;
}

export async function cleanFields(row: AnyInstance, options?: CleanOptions): Promise<void> {
  const meta = modelOf(row);
  const excluded = excludedFields(row, 'cleanFields()', options);
  const problems = new Problems();
  try {
    const settling =
      meta.joined.length > 0 && settleReferences(meta, [row], instanceDatabase(meta, row, undefined).alias);
    if (settling) await settling;
  } catch (error) {
    problems.add(error);
  }
  for (const field of meta.fields.filter((own) => !excluded.has(own))) {
    const assigned =
      field instanceof ForeignKeyField
        ? (loadedRelation(row, field) as AnyInstance | null | undefined)
        : undefined;
    const value =
      row[field.attname] ?? assigned?.[(field as ForeignKeyField).targetField.attname] ?? row[field.attname];
    const isStamped = field.options.autoNow || field.options.autoNowAdd;
    if (isStamped || field.options.parentLink || isFilledLater(field, value) || value instanceof Expression)
      continue;
    const cleaned = await validateValue(field, value, problems, row);
    if (!(field.name in problems.byField)) storeCleaned(row, field, row[field.attname], cleaned);
  }
  for (const relation of meta.polymorphic) {
    const [selector] = relation.referring;
    if (
      !relation.branches ||
      excluded.has(selector) ||
      selector.name in problems.byField ||
      (row[selector.attname] ?? null) === null
    )
      continue;
    await targetOf(row, relation).catch((error: unknown) =>
      problems.add(
        error instanceof DataError ? new ValidationError({ [selector.name]: error.message }) : error,
      ),
    );
  }
  problems.throwIfAny(meta);
}

export async function fullClean(instance: Model, options?: CleanOptions): Promise<void> {
  const given = checkOptions('fullClean()', options, ['exclude', 'validateUnique', 'validateConstraints']);
  const meta: ModelMeta = modelOf(instance);
  const problems = new Problems();
  const named = checkNames('The option exclude of fullClean()', given.exclude ?? []);
  // The database is not asked about a field that is wrong already.
  const step = async (run: (options: CleanOptions) => unknown): Promise<void> => {
    try {
      await run({
        exclude: [...named, ...Object.keys(problems.byField).filter((name) => meta.names.has(name))],
      });
    } catch (error) {
      problems.add(error);
    }
  };
  await step((own) => instance.cleanFields(own));
  await step(() => instance.clean());
  if (given.validateUnique !== false) await step((own) => instance.validateUnique(own));
  if (given.validateConstraints !== false) await step((own) => instance.validateConstraints(own));
  problems.throwIfAny(meta);
}
