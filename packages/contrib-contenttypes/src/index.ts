// The whole module is the app: `import * as contenttypes from '@plectrum/contrib-contenttypes'`.
import type { ContentType } from './content-type.js';

export { app } from './app.js';
export { ContentType, ContentTypeQuerySet, type AnyModel, type ModelOrInstance } from './content-type.js';
export {
  GenericForeignKey,
  GenericPrefetch,
  GenericRelation,
  type GenericForeignKeyOptions,
  type GenericForeignKeyType,
  type GenericRelationOptions,
  type GenericRelationType,
} from './relations.js';

declare module '@plectrum/core' {
  interface Apps {
    contenttypes: { ContentType: typeof ContentType };
  }
}
