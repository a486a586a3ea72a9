import {
  describe,
  ImproperlyConfigured,
  MultipleObjectsReturned,
  ObjectDoesNotExist,
  ObjectNotUpdated,
} from '../errors/index.js';
import { classFieldsOf } from '../instances/own-constructor.js';
import { reportedChanges, type Changes } from '../instances/tracking.js';
import { META, ModelMeta, type AnyInstance, type AnyModelClass, type ModelSettings } from '../meta/index.js';
import { defineManager, managersOf } from '../querysets/managers.js';
import { ancestorsOf, baseClasses, mixParents } from '../querysets/mixins.js';
import { QuerySet } from '../querysets/queryset.js';
import { isIdentifier, isPlainObject } from '../values/index.js';
import { Model } from './model.js';

const isLabel = (label: string): boolean =>
  label.split('.').length === 2 && label.split('.').every(isIdentifier);

type ErrorClass = new (message: string) => Error;

/** A model's own subclass of an error, which is also that of each of its parents. */
function errorClass(
  meta: ModelMeta,
  key: 'DoesNotExist' | 'MultipleObjectsReturned' | 'NotUpdated',
  Root: ErrorClass,
): ErrorClass {
  const classes = new Set(ancestorsOf(meta).map((ancestor) => ancestor[key]));
  return class ModelError extends Root {
    static readonly inherited = classes;

    static override [Symbol.hasInstance](error: unknown): boolean {
      const own = (error as Error | undefined)?.constructor as typeof ModelError | undefined;
      return (
        Object.prototype.isPrototypeOf.call(this.prototype, error as object) ||
        own?.inherited?.has(this) === true
      );
    }
  };
}

function checkDeclaration(label: unknown, options: unknown): asserts options is ModelSettings {
  if (typeof label !== 'string' || !isLabel(label)) {
    throw new ImproperlyConfigured(
      `model() takes a label such as 'shop.Book', the app's name and the model's, not ${describe(label)}.`,
    );
  }
  if (!isPlainObject(options))
    throw new ImproperlyConfigured(`The options of ${label} must be an object: { fields: { … } }.`);
  const parents = options.extends ?? [];
  if (!Array.isArray(parents) || !parents.every((parent) => parent?.meta instanceof ModelMeta)) {
    throw new ImproperlyConfigured(
      `The extends of ${label} must be a list of model classes, each declared before it.`,
    );
  }
}

function subclassOf([first, ...others]: readonly AnyModelClass[]): AnyModelClass {
  const Parent = first ?? (Model as unknown as AnyModelClass);
  const withFields = others.filter((other) => Object.keys(classFieldsOf(other)).length > 0);
  if (withFields.length === 0)
    return class extends (Parent as new () => object) {} as unknown as AnyModelClass;
  return class extends (Parent as new (...args: unknown[]) => object) {
    constructor(...args: unknown[]) {
      super(...args);
      for (const other of withFields) Object.assign(this, { ...classFieldsOf(other), ...this });
    }
  } as unknown as AnyModelClass;
}

function getChanges(this: AnyInstance): Changes {
  return reportedChanges(this);
}

/** Declares a model, as the base of a class. Nothing here looks at other models: `setup()` links them. */
export function model(label: string, options: object = {}): AnyModelClass {
  checkDeclaration(label, options);
  const meta = new ModelMeta(label, options);
  const parents = options.extends ?? [];
  const Base = subclassOf(parents);
  Object.defineProperties(Base, {
    name: { value: meta.objectName },
    meta: { value: meta },
    DoesNotExist: { value: errorClass(meta, 'DoesNotExist', ObjectDoesNotExist) },
    MultipleObjectsReturned: { value: errorClass(meta, 'MultipleObjectsReturned', MultipleObjectsReturned) },
    NotUpdated: { value: errorClass(meta, 'NotUpdated', ObjectNotUpdated), writable: true },
  });
  Object.defineProperty(Base.prototype, META, { value: meta });
  // Only where it is asked for, so that other models keep the name for their own use.
  if (meta.tracksChanges && !('getChanges' in Base.prototype))
    Object.defineProperty(Base.prototype, 'getChanges', {
      value: getChanges,
      writable: true,
      configurable: true,
    });
  baseClasses.set(meta, Base);
  meta.model = Base;

  // The automatic `objects` comes last, so that it is the default only where no manager is declared.
  const inherited = parents
    .flatMap((parent) => [...managersOf(parent)])
    .filter(([, recipe]) => !recipe.automatic);
  for (const [name, recipe] of [...inherited, ['objects', { Class: QuerySet, automatic: true }] as const]) {
    if (!Object.hasOwn(Base, name)) defineManager(Base, name, recipe, meta);
  }
  if (parents.length > 1) mixParents(Base, Model.prototype);
  return Base;
}
