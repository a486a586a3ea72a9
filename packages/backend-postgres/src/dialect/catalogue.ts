// The queries of introspection. Unless it says otherwise, each takes a quoted table. Lists come as JSON text.

export const TABLES = `
  SELECT c.relname::text AS name,
    CASE WHEN c.relkind IN ('v', 'm') THEN 'view' ELSE 'table' END AS type,
    obj_description(c.oid, 'pg_class') AS comment
  FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
  WHERE c.relkind IN ('r', 'p', 'f', 'v', 'm') AND NOT c.relispartition
    AND n.nspname NOT IN ('pg_catalog', 'pg_toast') AND pg_table_is_visible(c.oid)
  ORDER BY c.relname`;

export const COLUMNS = `
  SELECT a.attname::text AS name, format_type(a.atttypid, a.atttypmod) AS type, NOT a.attnotnull AS "null",
    pg_get_expr(d.adbin, d.adrelid) AS expression, a.attidentity::text AS identity, a.attgenerated::text AS generated,
    (SELECT collname::text FROM pg_collation WHERE oid = a.attcollation AND oid <> t.typcollation) AS collation,
    col_description(a.attrelid, a.attnum) AS comment,
    CASE WHEN t.typnamespace <> 'pg_catalog'::regnamespace THEN t.oid::text END AS "userType"
  FROM pg_attribute a
    JOIN pg_type t ON t.oid = a.atttypid
    LEFT JOIN pg_attrdef d ON d.adrelid = a.attrelid AND d.adnum = a.attnum
  WHERE a.attrelid = to_regclass(%s) AND a.attnum > 0 AND NOT a.attisdropped
  ORDER BY a.attnum`;

/** Takes a type's OID, and gives that type and then each one beneath it: a domain's base, or an array's items. */
export const TYPE_LAYERS = `
  WITH RECURSIVE layer (oid, depth) AS (
    SELECT %s::text::oid, 0
    UNION ALL
    SELECT CASE t.typtype WHEN 'd' THEN t.typbasetype ELSE t.typelem END, depth + 1
    FROM layer JOIN pg_type t USING (oid) WHERE t.typtype = 'd' OR t.typcategory = 'A')
  SELECT t.typtype::text AS kind, format_type(t.typbasetype, t.typtypmod) AS base, NOT t.typnotnull AS "null",
    CASE WHEN pg_type_is_visible(t.oid) THEN t.typname::text ELSE format_type(t.oid, NULL) END AS name,
    pg_get_expr(t.typdefaultbin, 0) AS "default",
    (SELECT coalesce(json_agg(pg_get_expr(conbin, 0) ORDER BY conname), '[]')::text
     FROM pg_constraint WHERE contypid = t.oid AND contype = 'c') AS checks,
    (SELECT json_agg(enumlabel ORDER BY enumsortorder)::text FROM pg_enum WHERE enumtypid = t.oid) AS labels
  FROM layer JOIN pg_type t USING (oid) ORDER BY depth`;

/** The names behind a list of column numbers, as JSON text. */
const namesOf = (numbers: string, table: string): string => `
  (SELECT coalesce(json_agg(a.attname ORDER BY k.position), '[]')::text
   FROM unnest(${numbers}) WITH ORDINALITY k (number, position)
     JOIN pg_attribute a ON a.attrelid = ${table} AND a.attnum = k.number)`;

const tableName = (table: string): string => `
  (SELECT CASE WHEN pg_table_is_visible(oid) THEN relname::text ELSE oid::regclass::text END
   FROM pg_class WHERE oid = ${table})`;

export const CONSTRAINTS = `
  SELECT c.conname::text AS name, c.contype::text AS type, ${namesOf('c.conkey', 'c.conrelid')} AS columns,
    ${tableName('c.confrelid')} AS target, ${namesOf('c.confkey', 'c.confrelid')} AS "targetColumns",
    c.confdeltype::text AS "onDelete", c.confupdtype::text AS "onUpdate", c.convalidated AS valid,
    CASE WHEN c.condeferred THEN 'deferred' WHEN c.condeferrable THEN 'immediate' END AS deferrable,
    pg_get_expr(c.conbin, c.conrelid) AS condition, pg_get_constraintdef(c.oid) AS definition
  FROM pg_constraint c
  WHERE c.conrelid = to_regclass(%s) AND c.contype IN ('p', 'u', 'c', 'f', 'x')
    AND NOT (c.contype = 'f' AND c.conparentid <> 0)
  ORDER BY c.conname`;

const INDEX_KEYS = `
  (SELECT json_agg(json_build_object(
     'column', a.attname,
     'expression', CASE WHEN a.attname IS NULL THEN pg_get_indexdef(i.indexrelid, k + 1, false) END,
     'options', i.indoption[k],
     'opclass', (SELECT opcname FROM pg_opclass WHERE oid = i.indclass[k] AND NOT opcdefault),
     'collation', (SELECT collname FROM pg_collation
                   WHERE oid = i.indcollation[k] AND oid <> coalesce(a.attcollation, 0)
                     AND (a.attname IS NOT NULL OR collname <> 'default'))
   ) ORDER BY k)::text
   FROM generate_series(0, i.indnkeyatts - 1) k
     LEFT JOIN pg_attribute a ON a.attrelid = i.indrelid AND a.attnum = i.indkey[k])`;

/** The column for NULLS NOT DISTINCT came with version 15, so it is read from the row as JSON. */
export const INDEXES = `
  SELECT c.relname::text AS name, i.indisunique AS "unique", i.indisvalid AS valid, m.amname::text AS method,
    ${INDEX_KEYS} AS keys, ${namesOf('(i.indkey::int2[])[i.indnkeyatts:]', 'i.indrelid')} AS include,
    pg_get_expr(i.indpred, i.indrelid) AS condition, pg_get_indexdef(i.indexrelid) AS definition,
    to_json(coalesce(c.reloptions, '{}'))::text AS parameters,
    coalesce((to_jsonb(i) ->> 'indnullsnotdistinct')::boolean, false) AS "nullsAreEqual",
    (SELECT conname::text FROM pg_constraint WHERE conindid = i.indexrelid AND contype IN ('p', 'u', 'x')) AS serves
  FROM pg_index i JOIN pg_class c ON c.oid = i.indexrelid JOIN pg_am m ON m.oid = c.relam
  WHERE i.indrelid = to_regclass(%s)
  ORDER BY c.relname`;

export const SEQUENCES = `
  SELECT s.relname::text AS name, a.attname::text AS "column"
  FROM pg_depend d
    JOIN pg_class s ON s.oid = d.objid AND s.relkind = 'S'
    JOIN pg_attribute a ON a.attrelid = d.refobjid AND a.attnum = d.refobjsubid
  WHERE d.classid = 'pg_class'::regclass AND d.refclassid = 'pg_class'::regclass AND d.refobjid = to_regclass(%s)
  ORDER BY a.attnum`;

/** The columns of the table `t` on which an entry of one of the catalogues depends. */
const reliedOn = (catalogue: string, entry: string): string =>
  namesOf(
    `ARRAY(SELECT DISTINCT refobjsubid FROM pg_depend WHERE classid = '${catalogue}'::regclass AND objid = ${entry}
       AND refclassid = 'pg_class'::regclass AND refobjid = t.oid)`,
    't.oid',
  );

export const DEPENDENTS = `
  WITH t AS (SELECT to_regclass(%s)::oid AS oid)
  SELECT 'view' AS kind, ${tableName('r.ev_class')} AS name, ${reliedOn('pg_rewrite', 'r.oid')} AS columns,
    NULL AS "table", NULL AS "ownColumns"
  FROM t, pg_rewrite r WHERE r.ev_class <> t.oid AND r.oid IN (
    SELECT objid FROM pg_depend
    WHERE classid = 'pg_rewrite'::regclass AND refclassid = 'pg_class'::regclass AND refobjid = t.oid)
  UNION ALL
  SELECT 'trigger', g.tgname::text, ${reliedOn('pg_trigger', 'g.oid')}, NULL, NULL
  FROM t JOIN pg_trigger g ON g.tgrelid = t.oid AND NOT g.tgisinternal
  UNION ALL
  SELECT 'policy', p.polname::text, ${reliedOn('pg_policy', 'p.oid')}, NULL, NULL
  FROM t JOIN pg_policy p ON p.polrelid = t.oid
  UNION ALL
  SELECT 'foreignKey', c.conname::text, ${namesOf('c.confkey', 't.oid')}, ${tableName('c.conrelid')},
    ${namesOf('c.conkey', 'c.conrelid')}
  FROM t JOIN pg_constraint c ON c.confrelid = t.oid AND c.conparentid = 0
  ORDER BY 1, 2`;

export const REMARKS = `
  SELECT remark FROM pg_class c, unnest(ARRAY[
    'partitions by ' || pg_get_partkeydef(c.oid),
    CASE WHEN c.relpersistence = 'u' THEN 'UNLOGGED' END,
    CASE WHEN c.relkind = 'f' THEN 'its rows on a foreign server' END,
    CASE WHEN c.relrowsecurity THEN 'row-level security' END,
    (SELECT 'the parent table ' || string_agg(inhparent::regclass::text, ', ') FROM pg_inherits WHERE inhrelid = c.oid)
  ]) remark WHERE c.oid = to_regclass(%s) AND remark IS NOT NULL`;

/** The extensions and functions that a table's columns, defaults, checks and indexes need, and no migration makes. */
export const PREREQUISITES = `
  WITH t AS (SELECT to_regclass(%s)::oid AS oid), part (classid, objid) AS (
    SELECT 'pg_class'::regclass, oid FROM t
    UNION ALL SELECT 'pg_class'::regclass, indexrelid FROM pg_index, t WHERE indrelid = t.oid
    UNION ALL SELECT 'pg_attrdef'::regclass, d.oid FROM pg_attrdef d, t WHERE adrelid = t.oid
    UNION ALL SELECT 'pg_constraint'::regclass, c.oid FROM pg_constraint c, t WHERE conrelid = t.oid)
  SELECT DISTINCT coalesce('the extension ' || e.extname, 'the function ' || d.refobjid::regproc) || ', which it needs' AS remark
  FROM part JOIN pg_depend d USING (classid, objid)
  LEFT JOIN pg_depend m ON m.classid = d.refclassid AND m.objid = d.refobjid AND m.deptype = 'e'
  LEFT JOIN pg_extension e ON e.oid = m.refobjid
  WHERE e.oid IS NOT NULL OR d.refclassid = 'pg_proc'::regclass AND d.refobjid >= 16384 ORDER BY 1`;

/** The default path starts with the user's own schema. That one may be made at any time, and hides nothing. */
export const LENDING_SCHEMA = `
  SELECT n.nspname::text AS name FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
  WHERE c.oid = to_regclass(%s) AND n.nspname <> current_schema()
    AND NOT (current_schema() = current_user AND strpos(current_setting('search_path'), '"$user"') = 1)`;

/** A table that was never analysed has -1. Under row-level security, the figure would count others' rows. */
export const ESTIMATE = `
  SELECT reltuples::float8 AS estimate FROM pg_class
  WHERE oid = to_regclass(%s) AND reltuples >= 0 AND NOT relrowsecurity`;
