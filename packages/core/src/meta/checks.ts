import { describe, suggest, unknownOptions } from '../errors/index.js';
import { Expression } from '../expressions/index.js';
import { Field, ForeignKeyField } from '../fields/index.js';
import type { CommonFieldOptions, ErrorMessages } from '../fields/signatures.js';
import { defineOptions } from '../signatures/options.js';
import { isIdentifier } from '../values/index.js';
import { checkColumnOptions, checkEnumNames } from './column-checks.js';
import type { Report } from './inheritance.js';
import type { ModelMeta } from './meta.js';
import { MODEL_OPTIONS } from './options.js';
import type { ReverseRelation } from './reverse.js';
import { TableConstraint, TableIndex } from './table-objects.js';

const FIELD_OPTIONS = defineOptions<CommonFieldOptions<never>>({
  null: true,
  blank: true,
  primaryKey: true,
  unique: true,
  default: true,
  dbDefault: true,
  choices: true,
  validators: true,
  errorMessages: true,
  uniqueForDate: true,
  uniqueForMonth: true,
  uniqueForYear: true,
  editable: true,
  hidden: true,
  dbIndex: true,
  dbColumn: true,
  dbType: true,
  dbDomain: true,
  dbComment: true,
  dbTablespace: true,
  verboseName: true,
  helpText: true,
});

const MESSAGE_KEYS = defineOptions<ErrorMessages>({
  null: true,
  blank: true,
  invalid: true,
  invalidChoice: true,
  maxLength: true,
  minLength: true,
  maxValue: true,
  minValue: true,
  unique: true,
  uniqueForDate: true,
});

type IsReserved = (name: string) => boolean;

/** Why `name` cannot name a field or a relation, if it cannot. */
function nameProblem(name: string, isReserved: IsReserved): string | undefined {
  if (!isIdentifier(name)) return 'is not an identifier';
  if (name.includes('__')) return "holds '__', which separates the steps of a path";
  if (name.endsWith('_')) return "ends with '_', which would run into the '__' of a path";
  return isReserved(name) ? 'would hide a member that every instance needs' : undefined;
}

/** Whether no two rows can share a value of this field alone. */
export function hasUniqueRule({ model, name, unique }: Field): boolean {
  const lists = [
    ...model.uniqueTogether,
    ...model.constraints
      .filter(({ type, options }) => type.name === 'UniqueConstraint' && !options.condition)
      .map(({ options }) => options.fields ?? []),
  ];
  return unique || lists.some((list) => list.length === 1 && list[0] === name);
}

function checkField(field: Field, isReserved: IsReserved, report: Report): void {
  const { name, options, type } = field;
  const problem = field.column || name !== 'pk' ? nameProblem(name, isReserved) : undefined;
  if (problem) report(`The name of ${field} ${problem}. Rename it; dbColumn keeps the column's name.`);
  unknownOptions(`${field} (${type.name})`, field.given, [...FIELD_OPTIONS, ...type.options]).forEach(report);
  for (const sentence of type.check?.(field) ?? []) report(`${field}: ${sentence}`);
  checkColumnOptions(field).forEach(report);
  if (field.primaryKey && field.null) report(`${field} is a primary key, so it cannot have null: true.`);
  if (options.choices !== undefined && typeof options.choices !== 'object') {
    report(`The choices of ${field} are [value, label] pairs, a value-to-label object or a list of values.`);
  }
  if (
    options.validators &&
    !(Array.isArray(options.validators) && options.validators.every((item) => typeof item === 'function'))
  ) {
    report(`The validators of ${field} must be a list of functions.`);
  }
  unknownOptions(`The errorMessages of ${field}`, options.errorMessages ?? {}, MESSAGE_KEYS).forEach(report);
  for (const option of ['uniqueForDate', 'uniqueForMonth', 'uniqueForYear']) {
    const isDate = ({ name: other, type: { kind } }: Field): boolean =>
      other === options[option] && (kind === 'date' || kind === 'datetime');
    if (options[option] !== undefined && !field.model.fields.some(isDate))
      report(`The ${option} of ${field} must name a DateField or a DateTimeField of its model.`);
  }
  if (field instanceof ForeignKeyField && field.targetField && !hasUniqueRule(field.targetField)) {
    report(`${field} refers to ${field.targetField}, which is not unique. Give that field unique: true.`);
  }
}

/** Two fields may not share a property or a column, whether they are inherited or not. */
function checkFieldClashes(meta: ModelMeta, report: Report): void {
  const owners = new Map<string, Field>();
  for (const field of [...meta.fields, ...meta.manyToMany, ...meta.joined]) {
    const other = owners.get(field.name) ?? owners.get(field.attname);
    owners.set(field.name, field).set(field.attname, field);
    if (
      !other ||
      [...meta.parents.keys()].some(
        (parent) => parent.lineage.includes(field.model) && parent.lineage.includes(other.model),
      )
    )
      continue;
    if (field.model !== meta) {
      report(
        `${meta} inherits both ${other} and ${field}. Give each parent names of its own, a primary key's too.`,
      );
    } else if (other.model !== meta) {
      report(`${field} hides ${other}. A field of a concrete parent cannot be replaced: rename it.`);
    } else {
      const cure =
        other.autoCreated && other.name === 'id' ? 'Give it primaryKey: true, or rename it.' : 'Rename one.';
      report(`${field} clashes with ${other.autoCreated ? 'the automatic ' : ''}${other}. ${cure}`);
    }
  }
  const columns = new Map<string, Field>();
  for (const field of meta.localFields) {
    const other = columns.get(field.column.toLowerCase());
    if (other && other.name !== field.name)
      report(`${other} and ${field} both use the column '${field.column}'. Set dbColumn on one.`);
    columns.set(field.column.toLowerCase(), field);
  }
}

function checkReverseNames(meta: ModelMeta, isReserved: IsReserved, report: Report): void {
  const fields = [...meta.fields, ...meta.manyToMany, ...meta.joined];
  const fieldNamed = (name: string): Field | undefined =>
    fields.find((field) => field.name === name || field.attname === name);
  const seen = meta.lineage.slice(0, -1).flatMap((table) => table.incoming);
  const describeField = ({ field }: ReverseRelation): string =>
    field.autoCreated ? `${field} (the link to its parent)` : String(field);
  for (const relation of meta.incoming) {
    const { name, accessor, hidden, queryable } = relation;
    const cure = relation.field.autoCreated
      ? 'Give the other a relatedName, or declare the link with parentLink: true and a relatedName.'
      : `Give ${relation.field} a relatedName of its own.`;
    const names = [...new Set([...(hidden ? [] : [accessor]), ...(queryable ? [name] : [])])];
    for (const used of names) {
      const problem = nameProblem(used, used === accessor ? isReserved : (word) => word === 'pk');
      const field = fieldNamed(used);
      if (problem) report(`The reverse name '${used}' of ${relation.field} ${problem}. ${cure}`);
      else if (field)
        report(`The reverse name '${used}' of ${describeField(relation)} clashes with ${field}. ${cure}`);
    }
    // A child's own relation may take a name from one that it inherits through a parent link only.
    const other = seen.find(
      (earlier) =>
        !(earlier.field.options.parentLink && earlier.model !== meta) &&
        ((!hidden && !earlier.hidden && earlier.accessor === accessor) ||
          (queryable && earlier.name === name)),
    );
    if (other) {
      const shared = other.name === name ? name : accessor;
      report(
        `${describeField(other)} and ${describeField(relation)} both give ${meta} the reverse name '${shared}'. ${cure}`,
      );
    }
    seen.push(relation);
  }
}

function checkTableObjects(meta: ModelMeta, taken: Map<string, ModelMeta>, report: Report): void {
  const { indexes = [], constraints = [] } = meta.options;
  if (
    !indexes.every((item) => item instanceof TableIndex) ||
    !constraints.every((item) => item instanceof TableConstraint)
  ) {
    return report(
      `In ${meta}, indexes holds Index(…) and constraints holds UniqueConstraint(…) or CheckConstraint(…).`,
    );
  }
  const local = meta.localFields.flatMap(({ name, attname }) => [name, attname]);
  const checkFields = (where: string, names: readonly string[] = []): void => {
    for (const name of names
      .map((written) => written.replace(/^-/, ''))
      .filter((plain) => !local.includes(plain))) {
      report(
        `${where} names '${name}', which is not a field in the model's own table. ${suggest(name, local)}`,
      );
    }
  };
  for (const names of meta.uniqueTogether) checkFields(`The uniqueTogether of ${meta}`, names);
  for (const { type, options, name } of [...meta.indexes, ...meta.constraints]) {
    const where = `The ${type.name}${name ? ` '${name}'` : ''} of ${meta}`;
    unknownOptions(where, options, type.options ?? []).forEach(report);
    for (const sentence of type.check?.(options) ?? []) report(`${where}: ${sentence}`);
    if (options.condition !== undefined && !(options.condition instanceof Expression)) {
      report(`${where} takes its condition as Q({ … }), not ${describe(options.condition)}.`);
    }
    checkFields(where, [...(options.fields ?? []), ...(options.include ?? [])]);
    if (name === undefined) continue;
    if (taken.has(name))
      report(
        `${where} has a name that ${taken.get(name)} uses already. In an abstract model, put %(class)s in it.`,
      );
    taken.set(name, meta);
  }
}

function checkOrderedWithin(meta: ModelMeta, report: Report): void {
  const { orderWithRespectTo: name, ordering } = meta.declared;
  if (name !== undefined && ordering) report(`${meta} has both orderWithRespectTo and ordering. Keep one.`);
  if (meta.options.orderWithRespectTo === undefined || meta.orderedWithin.length > 0) return;
  report(`The orderWithRespectTo of ${meta} must name one of its fields, usually a ForeignKey.`);
}

function checkNaturalKey(meta: ModelMeta, report: Report): void {
  const { naturalKey } = meta.declared;
  if (naturalKey !== undefined && !(Array.isArray(naturalKey) && naturalKey.length > 0))
    report(`The naturalKey of ${meta} is a list of one or more paths.`);
}

/** Reports what is wrong with linked models, short of their paths and expressions, which need the planner. */
export function checkModels(metas: readonly ModelMeta[], isReserved: IsReserved, report: Report): void {
  const tables = new Map<string, ModelMeta>();
  const objectNames = new Map<string, ModelMeta>();
  checkEnumNames(metas).forEach(report);
  const checkOptionNames = (meta: ModelMeta): void => {
    for (const [name, value] of Object.entries(meta.declared)) {
      if (value instanceof Field)
        report(`${meta}.${name} stands among the options. Put it in fields: { … }.`);
      else unknownOptions(meta.label, { [name]: value }, MODEL_OPTIONS).forEach(report);
    }
    meta.bases.filter((base) => base.abstract).forEach(checkOptionNames);
  };
  for (const meta of metas) {
    checkOptionNames(meta);
    if (!Array.isArray(meta.ordering)) report(`The ordering of ${meta} must be a list, such as ['name'].`);
    checkOrderedWithin(meta, report);
    checkNaturalKey(meta, report);
    if (meta.proxy) continue;
    const joined = meta.joined.filter(
      (field) => field.model === meta && !('copiedFrom' in field && field.copiedFrom),
    );
    const own = new Set([meta.pk, ...meta.localFields, ...meta.localManyToMany, ...joined]);
    if (!meta.autoCreatedBy) for (const field of own) checkField(field, isReserved, report);
    checkFieldClashes(meta, report);
    const versions = meta.fields.filter(({ traits }) => traits.version);
    if (versions.length > 1) report(`${meta} has the versions ${versions.join(' and ')}. Keep one.`);
    checkReverseNames(meta, isReserved, report);
    checkTableObjects(meta, objectNames, report);
    if (!meta.managed) continue;
    const other = tables.get(meta.dbTable);
    if (other)
      report(
        `${other} and ${meta} both use the table '${meta.dbTable}'. Change a dbTable, or make one a proxy or managed: false.`,
      );
    tables.set(meta.dbTable, meta);
  }
}
