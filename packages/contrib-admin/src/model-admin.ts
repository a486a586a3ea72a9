import { ImproperlyConfigured } from '@plectrum/core';
import { unknownOptions } from '@plectrum/core/backend';
import type { AnyModel, Inline, InlineOptions, ModelAdminOptions, Permissions } from './options.js';

/** How one model is shown. */
export interface ModelAdmin<User = unknown> {
  readonly model: AnyModel;
  readonly options: object;
  /** Only for the compiler. */
  readonly '~user'?: (user: User) => void;
}

const SHARED = ['fields', 'readonlyFields', 'queryset', 'permissions'];
const OF_LISTS = [
  'computed',
  'listDisplay',
  'listFilter',
  'searchFields',
  'ordering',
  'listPerPage',
  'actions',
];
const OF_INLINES = [...SHARED, 'fkName', 'extra', 'maxNum'];

function check(
  where: string,
  model: AnyModel,
  options: { permissions?: Permissions<never, never> },
  known: readonly string[],
): void {
  if (!model?.meta) throw new ImproperlyConfigured(`${where}() takes a model's class, then its options.`);
  const place = `${where}(${model.meta.objectName})`;
  const { permissions = {} } = options;
  const problems = [
    ...unknownOptions(place, options, known),
    ...unknownOptions(`The permissions of ${place}`, permissions, ['view', 'add', 'change', 'delete']),
  ];
  if (typeof permissions.view === 'function' && permissions.view.length > 1)
    problems.push(`The view permission of ${place} is given no row. Choose a user's rows with queryset.`);
  if (problems.length > 0) throw new ImproperlyConfigured(problems.join('\n'));
}

/**
 * Says how a model is listed and edited, and by whom.
 *
 * @example
 * ModelAdmin(Book, { listDisplay: ['title', 'publisher__country'], searchFields: ['title'] })
 */
export function ModelAdmin<
  Class extends AnyModel,
  User = unknown,
  Computed extends string = never,
  Shown extends string = never,
  Filtered extends string = never,
  Searched extends string = never,
  Ordered extends string = never,
  Edited extends string = never,
  Fixed extends string = never,
>(
  model: Class,
  options: ModelAdminOptions<Class, User, Computed, Shown, Filtered, Searched, Ordered, Edited, Fixed> = {},
): ModelAdmin<User> {
  check('ModelAdmin', model, options, [...SHARED, ...OF_LISTS, 'fieldsets', 'inlines']);
  return { model, options };
}

type InlineFunction = <
  Class extends AnyModel,
  User = unknown,
  Edited extends string = never,
  Fixed extends string = never,
  Key extends string = never,
>(
  model: Class,
  options?: InlineOptions<Class, User, Edited, Fixed, Key>,
) => Inline<User>;

/** Edits a model's rows on the page of the row that they refer to, one to a line. */
export const TabularInline: InlineFunction = (model, options = {}) => {
  check('TabularInline', model, options, OF_INLINES);
  return { model, options, layout: 'tabular' };
};

/** As `TabularInline`, with a form of its own for each row. */
export const StackedInline: InlineFunction = (model, options = {}) => {
  check('StackedInline', model, options, OF_INLINES);
  return { model, options, layout: 'stacked' };
};
