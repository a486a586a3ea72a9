import {
  AutoField,
  CharField,
  connection,
  FieldError,
  IntegrityError,
  model,
  postDelete,
  postSave,
  QuerySet,
  type Declared,
} from '@plectrum/core';
import { currentRegistry, DatabaseCache, type ModelMeta } from '@plectrum/core/backend';

/** A model's class, or an instance of it. */
export type ModelOrInstance = Declared | { readonly pk: unknown };

interface Stored {
  readonly id: number;
  readonly appLabel: string;
  readonly model: string;
}

/** Each row under its id, and under `app.model`. */
const cache = new DatabaseCache<number | string, ContentType>();

const nameOf = ({ appLabel, model: name }: Pick<Stored, 'appLabel' | 'model'>): string =>
  `${appLabel}.${name}`;
const namesOf = ({ appLabel, modelName }: ModelMeta): Pick<Stored, 'appLabel' | 'model'> => ({
  appLabel,
  model: modelName,
});

function remember(using: string, row: ContentType): ContentType {
  const db = connection(using);
  cache.set(db, row.id, row);
  cache.set(db, nameOf(row), row);
  return row;
}

/** The row of a model on a database, if it is known without a query. */
export function knownContentType(meta: ModelMeta, using: string): ContentType | undefined {
  return cache.get(connection(using), nameOf(namesOf(meta)));
}

function metaOf(given: ModelOrInstance, forConcreteModel: boolean): ModelMeta {
  const { meta } = (typeof given === 'function' ? given : (given?.constructor ?? {})) as { meta?: ModelMeta };
  if (meta?.label === undefined || meta.abstract)
    throw new FieldError(
      'A content type is that of a model which is not abstract. Pass its class, or an instance.',
    );
  return forConcreteModel ? meta.concrete : meta;
}

/** The queryset of `ContentType.objects`. Its look-ups are cached for each database. */
export class ContentTypeQuerySet extends QuerySet<'contenttypes.ContentType'> {
  /** The row of a model, which is made if it is missing. A proxy has that of its concrete model, unless told otherwise. */
  async getForModel(
    given: ModelOrInstance,
    { forConcreteModel = true }: { forConcreteModel?: boolean } = {},
  ): Promise<ContentType> {
    const meta = metaOf(given, forConcreteModel);
    const { db } = this;
    const known = knownContentType(meta, db) ?? (await everyRow(db).filter(namesOf(meta)).first());
    if (known) return remember(db, known);
    // A replica cannot make the row, and a lock goes to where writes do.
    const primary = this.selectForUpdate().db;
    return remember(primary, await findOrMake(meta, primary));
  }

  /** The rows of several models by their classes, with one query for those that exist. */
  async getForModels<const Given extends Declared>(
    ...given: Given[] | [...Given[], { forConcreteModels?: boolean }]
  ): Promise<Map<Given, ContentType>> {
    const classes = given.filter((item) => typeof item === 'function') as Given[];
    const { forConcreteModels: forConcreteModel = true } = (given.find(
      (item) => typeof item !== 'function',
    ) ?? {}) as { forConcreteModels?: boolean };
    const { db } = this;
    const unknown = classes
      .map((each) => metaOf(each, forConcreteModel))
      .filter((meta) => !knownContentType(meta, db));
    const rows = await everyRow(db).filter({ model__in: unknown.map(({ modelName }) => modelName) });
    for (const row of rows) remember(db, row);
    const found = new Map<Given, ContentType>();
    for (const each of classes) found.set(each, await this.getForModel(each, { forConcreteModel }));
    return found;
  }

  /** The row with an id. It rejects with `DoesNotExist` if there is none. */
  async getForId(id: number): Promise<ContentType> {
    const { db } = this;
    return cache.get(connection(db), id) ?? remember(db, await everyRow(db).get({ id }));
  }

  /** The row of `('shop', 'orderline')`. It rejects with `DoesNotExist` if there is none. */
  async getByNaturalKey(appLabel: string, name: string): Promise<ContentType> {
    const { db } = this;
    const names = { appLabel, model: name };
    return cache.get(connection(db), nameOf(names)) ?? remember(db, await everyRow(db).get(names));
  }

  /** Forgets what is cached, as is needed once another program has changed or deleted rows. */
  clearCache(): void {
    cache.clear();
  }
}

const everyRow = (using: string): ContentTypeQuerySet => ContentType.objects.using(using);

async function findOrMake(meta: ModelMeta, using: string): Promise<ContentType> {
  try {
    return (await everyRow(using).getOrCreate(namesOf(meta)))[0];
  } catch (error) {
    if (!(error instanceof IntegrityError)) throw error;
    // The row of a rival transaction is outside this one's snapshot, and only a locking read sees it.
    return connection(using).atomic(() => everyRow(using).selectForUpdate().get(namesOf(meta)));
  }
}

/** A model of the application, as a row. The table and its rows are Django's. */
export class ContentType extends model('contenttypes.ContentType', {
  fields: {
    id: AutoField({ primaryKey: true }),
    appLabel: CharField({ maxLength: 100 }),
    model: CharField({ maxLength: 100 }),
  },
  dbTable: 'django_content_type',
  uniqueTogether: [['appLabel', 'model']],
  naturalKey: ['appLabel', 'model'],
}) {
  static override objects = ContentTypeQuerySet.asManager();

  /** The model's name for people. */
  get name(): string {
    return this.modelClass()?.meta.verboseName ?? this.model;
  }

  /** The model's class, or `null` if the application has no such model. */
  modelClass(): AnyModel | null {
    const meta = currentRegistry().models.find(
      ({ appLabel, modelName }) => appLabel === this.appLabel && modelName === this.model,
    );
    return (meta?.model as AnyModel | undefined) ?? null;
  }

  /** The rows of the model that match. */
  getAllObjectsForThisType(conditions: object = {}): QuerySet {
    const Class = this.modelClass();
    if (!Class) throw new FieldError(`The application has no model ${nameOf(this)}.`);
    return (Reflect.get(Class, Class.meta.defaultManagerName) as QuerySet).filter(conditions);
  }

  /** The one row of the model that matches. */
  getObjectForThisType(conditions: object): ReturnType<QuerySet['get']> {
    return this.getAllObjectsForThisType(conditions).get();
  }

  naturalKey(): [appLabel: string, model: string] {
    return [this.appLabel, this.model];
  }

  override toString(): string {
    return nameOf(this);
  }
}

/** The class of a model that is known only at run time. */
export interface AnyModel extends Declared {
  readonly meta: ModelMeta;
  readonly objects: QuerySet;
}

postDelete.connect(ContentType, () => cache.clear());
postSave.connect(ContentType, ({ created }) => created || cache.clear());
