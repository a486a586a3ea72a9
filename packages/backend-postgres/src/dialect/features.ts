import * as base from '@plectrum/core/backend';

/** What PostgreSQL 14 and later can do. */
export class DatabaseFeatures extends base.DatabaseFeatures {
  override maxNameLength = 63;
  override hasNumberedParameters = true;
  override nullsOrderLargest = true;
  override hasNativeEnums = true;
  override storesNulCharacters = false;
  override supportsDistinctOnFields = true;
  override nestsRowsInOneStatement = true;
  override hasSelectForUpdate = true;
  override hasSelectForUpdateNowait = true;
  override hasSelectForUpdateSkipLocked = true;
  override hasSelectForUpdateOf = true;
  override hasSelectForNoKeyUpdate = true;
  override canReturnColumnsFromInsert = true;
  override canReturnRowsFromBulkInsert = true;
  override canReturnRowsFromUpdate = true;
  override supportsConflictExpressions = true;
  override bulkInsertStyle: base.DatabaseFeatures['bulkInsertStyle'] = 'arrays';

  /** The server must know the key, and an unmanaged model may stand for a view, which has none. */
  override allowsGroupBySelectedPksOnModel(model: base.ModelMeta): boolean {
    return model.managed;
  }
}
