// The checks that need a model's class, or the planner.
import { FieldError, NotSupportedError, PlectrumError } from '../errors/index.js';
import { Expression } from '../expressions/index.js';
import { Field } from '../fields/index.js';
import { classFieldsOf, observeConstruction } from '../instances/own-constructor.js';
import type { ModelMeta, Report } from '../meta/index.js';
import { planStatement } from '../planner/index.js';
import { orderStep, queryFrom, template } from '../query/index.js';
import { ancestorsOf, writtenMembers } from '../querysets/mixins.js';
import { planContext, planSchemaExpression, type Dialect } from '../writer/index.js';

/** Reports members of a class that hide its fields or relations. */
export function checkClass(meta: ModelMeta, report: Report): void {
  const names = [
    ...meta.fields.map(({ attname }) => attname),
    ...meta.accessors.keys(),
    ...meta.polymorphic.map(({ name }) => name),
  ];
  const classFields = observeConstruction(meta).sets;
  const members = [meta.model, ...ancestorsOf(meta)].map((Class) => writtenMembers(Class, 'prototype'));
  for (const name of names) {
    if (Object.hasOwn(classFields, name)) {
      report(
        `The class field '${name}' of ${meta} would overwrite the model's field. Remove it, or write 'declare ${name}'.`,
      );
    } else if (members.some((written) => written.has(name))) {
      report(
        `A method or getter named '${name}' clashes with the field or relation ${meta}.${name}. Rename one.`,
      );
    }
  }
  for (const [name, value] of Object.entries(classFields)) {
    if (value instanceof Field)
      report(
        `${meta}.${name} is declared in the class body. Move it into model('${meta}', { fields: { … } }).`,
      );
  }
  // JavaScript runs only the first parent's constructor, so the class fields of the others are copies.
  for (const parent of meta.declared.extends?.slice(1) ?? []) {
    for (const [name, value] of Object.entries(classFieldsOf(parent))) {
      if (typeof value !== 'function' || value.prototype || !/\bthis\b/.test(String(value))) continue;
      report(
        `The arrow function '${name}' of ${parent.meta} would have the wrong 'this' in ${meta}, ` +
          'since that is not its first parent. Make it a method.',
      );
    }
  }
}

/**
 * Reports paths and expressions in a model's options that cannot be planned.
 * `isSound` says that no other problem is known. If one is, it may make planning fail in any way.
 */
export function checkExpressions(meta: ModelMeta, db: Dialect, isSound: boolean, report: Report): void {
  const attempt = (where: string, plan: () => unknown): void => {
    try {
      plan();
    } catch (error) {
      if (error instanceof FieldError) report(`${where} is wrong: ${error.message}`);
      else if (isSound && !(error instanceof NotSupportedError)) {
        if (!(error instanceof PlectrumError)) throw error;
        report(`${where} is wrong: ${error.message}`);
      }
    }
  };
  const orderings = {
    ordering: meta.ordering,
    getLatestBy: [meta.getLatestBy ?? []].flat(),
    naturalKey: meta.options.naturalKey,
  };
  for (const [option, ordering] of Object.entries(orderings)) {
    for (const item of Array.isArray(ordering) ? ordering : []) {
      attempt(`The ${option} of ${meta}`, () =>
        planStatement(
          template(queryFrom(meta, [orderStep([item])])),
          planContext(db, () => undefined),
        ),
      );
    }
  }
  if (meta.proxy) return;
  attempt(`An index or a constraint of ${meta}`, () => {
    for (const { type, name, options } of [...meta.indexes, ...meta.constraints]) {
      const where = `The ${type.name} '${name}' of ${meta}`;
      if (options.condition instanceof Expression)
        attempt(where, () => planSchemaExpression(db, meta, options.condition, 'condition'));
      const keys = (options.expressions ?? []).filter(
        (key) => typeof key === 'string' || key instanceof Expression,
      );
      for (const key of keys) attempt(where, () => planSchemaExpression(db, meta, key, 'value'));
    }
  });
  for (const field of meta.localFields) {
    const expression = field.generated ?? field.options.dbDefault;
    if (expression instanceof Expression)
      attempt(`The expression of ${field}`, () => planSchemaExpression(db, meta, expression, 'value', field));
  }
}
