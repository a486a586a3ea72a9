import { connection } from '@plectrum/core';
import {
  allowMigrate,
  currentRegistry,
  defineApp,
  type AppDefinition,
  type ModelMeta,
} from '@plectrum/core/backend';
import { ContentType } from './content-type.js';

async function hasContentTypes(using: string): Promise<boolean> {
  const { meta } = ContentType;
  return allowMigrate(using, meta.appLabel, meta) && connection(using).introspection.hasTable(meta.dbTable);
}

/** A row for such a model would be in the way, if the migration that it awaits is a rename. */
async function awaitsMigration({ concrete }: ModelMeta, using: string): Promise<boolean> {
  if (!concrete.managed || !allowMigrate(using, concrete.appLabel, concrete)) return false;
  return !(await connection(using).introspection.hasTable(concrete.dbTable));
}

/** Gives each model its row, so that a replica has them all, and other programs can refer to them. */
async function makeContentTypes(using: string): Promise<void> {
  if (!(await hasContentTypes(using))) return;
  const rows = ContentType.objects.using(using);
  const present = new Set((await rows.all()).map(String));
  const missing: ModelMeta[] = [];
  for (const meta of currentRegistry().models) {
    if (meta.autoCreatedBy || present.has(`${meta.appLabel}.${meta.modelName}`)) continue;
    if (!(await awaitsMigration(meta, using))) missing.push(meta);
  }
  await rows.bulkCreate(
    missing.map(({ appLabel, modelName }) => new ContentType({ appLabel, model: modelName })),
    { ignoreConflicts: connection(using).features.supportsIgnoreConflicts },
  );
}

function namesIn(label: string): { appLabel: string; model: string } {
  const [appLabel, name] = label.split('.');
  return { appLabel, model: name.toLowerCase() };
}

/** Keeps the row's id, and so every relation to the model. As in Django, a row that has the new name already wins. */
async function renameContentType(using: string, from: string, to: string): Promise<void> {
  if (!(await hasContentTypes(using))) return;
  const rows = ContentType.objects.using(using);
  if (await rows.filter(namesIn(to)).exists()) return;
  await rows.filter(namesIn(from)).update(namesIn(to));
  rows.clearCache();
}

/** Tells `setup()` that this app ships its migration, and keeps its rows in step with `migrate`. */
export const app: AppDefinition = defineApp({
  migrations: async () => (await import('./migrations.js')).default,
  postMigrate: ({ using }) => makeContentTypes(using),
  modelRenamed: ({ using, from, to }) => renameContentType(using, from, to),
  madeRows: [ContentType],
});
