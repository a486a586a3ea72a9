/** What a database can do to its schema. The defaults describe one that can do all that standard SQL can. */
export class SchemaFeatures {
  /** Whether a schema change can be rolled back. */
  rollback = true;
  comments = true;
  tablespaces = true;
  /** Without it, a partial index covers every row, and a partial unique constraint is refused. */
  partialIndexes = true;
  /** Without it, an index on expressions is left out, and a unique constraint on them is refused. */
  expressionIndexes = true;
  /** Whether an index takes `INCLUDE`. Without it, `include` is ignored. */
  coveringIndexes = true;
  /** Without it, `opclasses` is ignored. */
  operatorClasses = true;
  /** Without it, a `deferrable` unique constraint is checked at once. */
  deferrableUnique = true;
  /** Without it, `nullsDistinct: false` is refused. */
  nullsNotDistinct = true;
  storedGeneratedColumns = true;
  virtualGeneratedColumns = true;

  /** Whether there is a column for a `CharField` without `maxLength`. */
  unlimitedCharColumns = true;
  /** Whether there is a column for a `DecimalField` without `maxDigits`. */
  unlimitedDecimalColumns = true;
  /** The kinds of `identity` that a column may have, besides an automatic key. */
  identities: readonly string[] = ['always', 'byDefault'];
  /** The rules that a foreign key may have for when its target is deleted, and for when that changes. */
  deleteRules: readonly string[] = ['CASCADE', 'SET NULL', 'SET DEFAULT'];
  updateRules: readonly string[] = ['CASCADE', 'SET NULL', 'SET DEFAULT'];
  /** Whether `zeroDate: 'readWrite'` has a zero date to store. If not, the column takes NULL. */
  zeroDates = false;
  /** Whether a column refuses what its type cannot hold. */
  typedColumns = true;
  /** Whether JSON is compared by its meaning. If not, a filter finds only the spelling that Plectrum writes. */
  comparesJsonByMeaning = true;
  /** Whether `ALTER TABLE` adds and drops constraints. If not, they are all part of `CREATE TABLE`. */
  alterConstraints = true;
  /** Whether renaming a column also renames it in checks, expression indexes and generated columns. */
  renamesInExpressions = true;
  /** Whether an index that a foreign key relies on can be dropped only once the key is gone. */
  foreignKeysHoldIndexes = false;

  /** Takes the flags that differ from the defaults. */
  constructor(differences: Partial<SchemaFeatures> = {}) {
    Object.assign(this, differences);
  }
}
