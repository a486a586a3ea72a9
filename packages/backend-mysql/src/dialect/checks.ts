import type { DatabaseWrapper, Field, ModelMeta } from '@plectrum/core/backend';
import { missingZone, ZONE_PROBE } from './zones.js';

export const LONGEST_UNIQUE = 255;

const isLong = (field: Field): boolean =>
  ['TextField', 'BinaryField', 'JSONField'].some((type) => field.valueField.is(type));

/** The fields that a model lists in an ordinary index or a unique constraint. */
function listedFields(meta: ModelMeta): Field[] {
  const plain = [...meta.indexes, ...meta.constraints].filter(({ type }) =>
    ['Index', 'UniqueConstraint'].includes(type.name),
  );
  const names = [...meta.uniqueTogether.flat(), ...plain.flatMap(({ options }) => options.fields ?? [])];
  return names.map((name) => meta.getField(name.replace(/^-/, '')) as Field);
}

/** The keys and indexes of a model that the server cannot make. */
export function checkModel(meta: ModelMeta): string[] {
  const listed = listedFields(meta);
  return meta.localFields.flatMap((field) => {
    const { maxLength = 0, dbType } = field.valueField.options;
    // Whether an exact type can be indexed is for the server to say.
    if (typeof dbType === 'object' ? (dbType.mysql ?? dbType.default) : dbType) return [];
    if (isLong(field) && (field.unique || field.options.dbIndex || listed.includes(field))) {
      return [
        `${field}: MySQL cannot index a ${field.valueField.type.name} or keep it unique. ` +
          `Use a CharField with a maxLength of at most ${LONGEST_UNIQUE}, or a FullTextIndex.`,
      ];
    }
    if (!field.unique || !field.is('CharField') || maxLength <= LONGEST_UNIQUE) return [];
    return [
      `${field}: on MySQL a unique CharField may have a maxLength of at most ${LONGEST_UNIQUE}, not ${maxLength}.`,
    ];
  });
}

const WITHOUT_TRANSACTIONS = `
  SELECT t.table_name, t.engine FROM information_schema.tables t
    JOIN information_schema.engines e ON e.engine = t.engine
  WHERE t.table_schema = DATABASE() AND e.transactions <> 'YES'`;

/** Tables that cannot roll back, and a time zone that the server lacks. */
export async function checkServer(db: DatabaseWrapper, models: readonly ModelMeta[]): Promise<string[]> {
  const engines = new Map((await db.execute(WITHOUT_TRANSACTIONS)).rows as [string, string][]);
  const problems = models.flatMap((meta) => {
    const table = db.operations.tableName(meta);
    if (meta.proxy || !engines.has(table)) return [];
    return [
      `${meta}: the table ${table} uses ${engines.get(table)}, which has no transactions or foreign keys. ` +
        `Run: ALTER TABLE ${db.operations.quoteTable(table)} ENGINE=InnoDB`,
    ];
  });
  const lacksZone =
    db.timeZone !== 'UTC' && (await db.execute(ZONE_PROBE, [db.timeZone])).rows[0][0] === null;
  return lacksZone ? [...problems, missingZone(db.timeZone)] : problems;
}
