import type { Expression } from '../expressions/index.js';
import type { Field } from '../fields/index.js';
import type { AnyModelClass, ModelMeta } from './meta.js';
import type { ModelOptions } from './option-signatures.js';

/** The second argument of `model()`, as the run time sees what it holds. */
export interface ModelSettings extends Readonly<Omit<ModelOptions, 'fields' | 'extends' | 'ordering'>> {
  /** `null` removes a field of an abstract parent. */
  readonly fields?: Readonly<Record<string, Field | null>>;
  readonly extends?: readonly AnyModelClass[];
  readonly ordering?: readonly (string | Expression)[];
}

/** The field that `orderWithRespectTo` adds. */
export const ORDER_FIELD = '_order';

type OptionName = keyof ModelSettings;

const FROM_CONCRETE: readonly OptionName[] = ['naturalKey', 'ordering', 'getLatestBy', 'trackChanges'];
const TO_PROXY: readonly OptionName[] = [
  ...FROM_CONCRETE,
  ...(['managed', 'dbTable', 'dbTableComment', 'dbTablespace', 'verboseName', 'verboseNamePlural'] as const),
  ...(['uniqueTogether', 'indexes', 'constraints', 'defaultRelatedName'] as const),
];
const MANAGER_NAMES: readonly OptionName[] = ['defaultManagerName', 'baseManagerName'];
const FROM_ABSTRACT: readonly OptionName[] = [...TO_PROXY, ...MANAGER_NAMES, 'orderWithRespectTo'];

/** Every option that `model()` takes. */
export const MODEL_OPTIONS: readonly OptionName[] = [
  'fields',
  'extends',
  'abstract',
  'proxy',
  'scopes',
  ...FROM_ABSTRACT,
];

/** A model's own options over those that it inherits. Among parents, the first that has an option wins. */
export function inheritOptions({ declared, bases, proxy }: ModelMeta): ModelSettings {
  const options: Record<string, unknown> = { ...declared };
  for (const base of bases) {
    for (const name of base.abstract || proxy ? FROM_ABSTRACT : FROM_CONCRETE) {
      if (options[name] === undefined && base.options[name] !== undefined) options[name] = base.options[name];
    }
  }
  if (options.orderWithRespectTo !== undefined && !declared.abstract) {
    if (!proxy || !declared.ordering) options.ordering = [ORDER_FIELD];
  }
  return options;
}

/** Fills in `%(class)s` and `%(appLabel)s`, with which an abstract model gives each child names of its own. */
export function fillName(template: string, appLabel: string, className: string): string {
  return template.replace(/%\((class|appLabel|app_label)\)s/g, (_, key) =>
    key === 'class' ? className : appLabel,
  );
}
