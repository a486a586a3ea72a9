// The whole module is the app: `import * as contenttypes from '@plectrum/contrib-contenttypes'`.
import type { ContentType } from './content-type.js';

export { app } from './app.js';
export {
  ContentType,
  type AnyModel,
  type ContentTypeQuerySet,
  type ModelOrInstance,
} from './content-type.js';
export { GenericForeignKey, GenericPrefetch, GenericRelation } from './relations.js';

declare module '@plectrum/core' {
  interface Apps {
    contenttypes: { ContentType: typeof ContentType };
  }
}
