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
  /** Whether a column other than an automatic key can number the rows. */
  identityColumns = true;
  /** Whether such a column can refuse a number that is given to it, as `identity: 'always'` asks. */
  strictIdentities = true;
  /** Whether a foreign key takes `ON UPDATE`. */
  keyUpdateRules = true;
  /** Whether a foreign key can `SET DEFAULT`. */
  keysSetDefault = true;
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
