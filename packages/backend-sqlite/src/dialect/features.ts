import * as base from '@plectrum/core/backend';

export const MOST_PARAMETERS = 32_766;

/** What a current SQLite can do. */
export class DatabaseFeatures extends base.DatabaseFeatures {
  override maxQueryParams = MOST_PARAMETERS;
  override canReturnColumnsFromInsert = true;
  override canReturnRowsFromUpdate = true;
  override supportsConflictExpressions = true;
  override refusesSeveralRowsAsValue = false;
  // RETURNING promises no order for several rows.
  override bulkInsertStyle: base.DatabaseFeatures['bulkInsertStyle'] = 'many';
}
