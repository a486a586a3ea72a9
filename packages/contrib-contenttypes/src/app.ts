import { connection } from '@plectrum/core';
import { allowMigrate, currentRegistry, defineApp, type AppDefinition } from '@plectrum/core/backend';
import { ContentType } from './content-type.js';

/** Gives each model its row, so that a replica has them all, and other programs can refer to them. */
async function makeContentTypes(using: string): Promise<void> {
  const db = connection(using);
  const { meta } = ContentType;
  if (!allowMigrate(using, meta.appLabel, meta)) return;
  if (!(await db.introspection.tableNames()).includes(db.introspection.identifierConverter(meta.dbTable)))
    return;
  const rows = ContentType.objects.using(using);
  const present = new Set((await rows.all()).map(String));
  const missing = currentRegistry().models.filter(
    (each) => !each.autoCreatedBy && !present.has(`${each.appLabel}.${each.modelName}`),
  );
  await rows.bulkCreate(
    missing.map(({ appLabel, modelName }) => new ContentType({ appLabel, model: modelName })),
    { ignoreConflicts: db.features.supportsIgnoreConflicts },
  );
}

/** Tells `setup()` that this app ships its migration, and makes its rows after `migrate`. */
export const app: AppDefinition = defineApp({
  migrations: async () => (await import('./migrations.js')).default,
  postMigrate: ({ using }) => makeContentTypes(using),
  madeRows: [ContentType],
});
