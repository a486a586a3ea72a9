// A class may have a constructor, or class fields, of its own. This finds out what they do, and runs them for a row.
import type { AnyInstance, AnyModelClass, FieldValues, ModelMeta } from '../meta/index.js';

/** Marks an instance that is made only to see what its class does. It gets no fields. */
export const TRIAL = Symbol('trial');

type AnyModel = new (values?: unknown) => AnyInstance;

/** `new Class(values)`. A constructor that takes something other than the fields' values is given nothing. */
export function construct(Class: AnyModelClass, values: FieldValues): AnyInstance {
  const Model = Class as unknown as AnyModel;
  try {
    return new Model(values);
  } catch (error) {
    try {
      return new Model();
    } catch {
      throw error;
    }
  }
}

function trialClass(Class: AnyModelClass): AnyModelClass {
  const Trial = class extends (Class as unknown as AnyModel) {};
  Object.defineProperty(Trial.prototype, TRIAL, { value: true });
  return Trial as unknown as AnyModelClass;
}

const trialClasses = new WeakMap<AnyModelClass, AnyModelClass>();

/** The class fields that a class's constructor sets up, made anew on each call. */
export function classFieldsOf(Class: AnyModelClass): AnyInstance {
  if (!trialClasses.has(Class)) trialClasses.set(Class, trialClass(Class));
  return construct(trialClasses.get(Class)!, {});
}

/** What a model's class does when it is constructed. */
export interface Construction {
  /** Its class fields, and what it assigns to fields and relations whatever it was given. */
  readonly sets: FieldValues;
  /** Whether it looks at its values or at its fields. */
  readonly reads: boolean;
}

/** Constructs a linked model's class once, and watches. */
export function observeConstruction(meta: ModelMeta): Construction {
  let reads = false;
  const assigned: FieldValues = {};
  const noteRead = (): undefined => void (reads = true);
  const Trial = trialClass(meta.model);
  for (const name of new Set([...meta.fields.map(({ attname }) => attname), ...meta.accessors.keys()]))
    Object.defineProperty(Trial.prototype, name, { get: noteRead, set: (value) => (assigned[name] = value) });
  const values = new Proxy(
    {},
    { get: noteRead, has: () => noteRead() ?? false, ownKeys: () => noteRead() ?? [] },
  );
  try {
    const classFields = { ...construct(Trial, values) };
    return { sets: reads ? classFields : { ...assigned, ...classFields }, reads };
  } catch {
    // It needs real values, which it gets from each row.
    return { sets: {}, reads: true };
  }
}

/** Errs towards `true`, which costs only speed. JavaScript has no other way to tell. */
function mayDeclareConstructor(Class: object): boolean {
  const source = Function.prototype.toString.call(Class);
  return !source.startsWith('class') || /(?<!\.)\bconstructor\b/.test(source);
}

function hasOwnConstructor(Class: AnyModelClass): boolean {
  for (let at = Class; 'meta' in at; at = Object.getPrototypeOf(at)) {
    // The classes that `model()` makes pass on whatever they are given.
    if (!Object.hasOwn(at, 'meta') && mayDeclareConstructor(at)) return true;
  }
  return false;
}

const verdicts = new WeakMap<AnyModelClass, boolean>();

/** Whether a model's class must be given a row's values. Any other is constructed blank, which is faster. */
export function needsValues(meta: ModelMeta): boolean {
  const { model } = meta;
  if (!verdicts.has(model)) verdicts.set(model, hasOwnConstructor(model) || observeConstruction(meta).reads);
  return verdicts.get(model)!;
}
