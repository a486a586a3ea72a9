import * as prefetching from '../querysets/prefetch.js';
import { QuerySet as BaseQuerySet } from '../querysets/queryset.js';
import * as shapes from '../querysets/shapes.js';
import type { IsSingle, Unchecked } from '../signatures/utilities.js';
import type { CheckFetches, PrefetchOf, PrefetchType } from '../types/loading.js';
import type { CustomMethods, Manager } from '../types/managers.js';
import type { ChainingMethods } from '../types/queryset-chaining.js';
import type { InstanceMethods } from '../types/queryset-instances.js';
import type { RunningMethods } from '../types/queryset-reading.js';
import type { RelatedType } from '../types/shapes.js';
import { typed } from './typed.js';

/**
 * A query for instances of the model with this label. It is immutable, so it can be shared, and each `await`
 * runs it. Plain `QuerySet` is unchecked, and stands for a queryset of any model.
 */
export interface QuerySet<in out Label = Unchecked>
  extends ChainingMethods<Label>, RunningMethods<Label, 'instance', unknown>, InstanceMethods<Label> {}

/** The static side of `QuerySet`. */
export interface QuerySetClass {
  new <Label extends string = Unchecked>(): QuerySet<Label>;
  readonly prototype: QuerySet;

  /**
   * A manager whose querysets are of this class, to be declared as a static of a model.
   * `narrow` is applied on each access.
   *
   * @example
   * static objects = BookQuerySet.asManager();
   * static published = BookQuerySet.asManager((books) => books.filter({ published__isnull: false }));
   */
  asManager<Rows extends object, Narrowed = Rows>(
    this: { prototype: Rows },
    narrow?: (rows: Rows) => Narrowed,
  ): Manager<Narrowed>;

  /**
   * A manager of plain querysets, checked against the model with this label.
   *
   * @example
   * static published = QuerySet.asManager<'shop.Book'>((books) => books.filter({ inPrint: true }));
   */
  asManager<Label extends string>(narrow?: (rows: QuerySet<Label>) => object): Manager<QuerySet<Label>>;
}

/**
 * The base of custom querysets.
 *
 * @example
 * class BookQuerySet extends QuerySet<'shop.Book'> {
 *   cheap() { return this.filter({ price__lt: '10' }); }
 * }
 */
export const QuerySet: QuerySetClass = typed(BaseQuerySet);

/**
 * A parent model's queryset class, as the base of one for the child with this label.
 *
 * @example
 * class BookQuerySet extends (DatedQuerySet as unknown as QuerySetFor<DatedQuerySet, 'shop.Book'>) {}
 */
export interface QuerySetFor<Parent, Label> extends Pick<QuerySetClass, 'asManager'> {
  new (): CustomMethods<Parent, QuerySet<Label>> & QuerySet<Label>;
}

/**
 * A path for `prefetchRelated`, with its own queryset or attribute.
 *
 * @example
 * Prefetch('reviews', { queryset: Review.objects.orderBy('-stars').slice(0, 3), toAttr: 'best' })
 */
export const Prefetch: PrefetchType = typed<PrefetchType>(prefetching.Prefetch);

/**
 * In `select`, the rows of a relation under a key of your own.
 *
 * @example
 * Publisher.objects.select({ cheap: Related('bookSet', (books) => books.filter({ price__lt: '10' })) })
 */
export const Related: RelatedType = typed<RelatedType>(shapes.Related);

/** The model that an instance is of. An instance of a child is of several, and is left unchecked. */
type LabelOfRow<Row> = Row extends { '~is': infer Labels }
  ? IsSingle<keyof Labels> extends true
    ? keyof Labels
    : string
  : string;

type PrefetchObjects = <Row extends object, const Written extends (string | PrefetchOf)[]>(
  instances: readonly Row[],
  ...paths: CheckFetches<LabelOfRow<Row>, never, Written>
) => Promise<void>;

/** Does what `prefetchRelated` does, for instances that are already loaded. */
export const prefetchRelatedObjects: PrefetchObjects = typed<PrefetchObjects>(
  prefetching.prefetchRelatedObjects,
);
