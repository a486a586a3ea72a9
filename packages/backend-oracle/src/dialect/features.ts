import * as base from '@plectrum/core/backend';
import type { Settings } from '../settings.js';
import { LONGEST_NAME } from './names.js';

/** What Oracle 19c and later can do. */
export class DatabaseFeatures extends base.DatabaseFeatures {
  override maxNameLength = LONGEST_NAME;
  override hasNumberedParameters = true;
  override supportsGroupByPosition = false;
  override supportsAggregateFilterClause = false;
  override ordersAggregatesWithinGroup = true;
  override nullsOrderLargest = true;
  override supportsWindowFrameExclusion = false;
  override windowsNeedOrder = true;
  override supportsConflictExpressions = true;
  override supportsRecursiveQueries = false;
  override supportsJsonContains = false;
  override interpretsEmptyStringsAsNulls = true;
  override hasSelectForUpdate = true;
  override hasSelectForUpdateNowait = true;
  override hasSelectForUpdateSkipLocked = true;
  override hasSelectForUpdateOf = true;
  override supportsSelectForUpdateWithLimit = false;
  override bulkInsertStyle: base.DatabaseFeatures['bulkInsertStyle'] = 'many';

  constructor(connection: base.DialectHost & { readonly settings: Settings }) {
    super(connection);
    this.canReturnColumnsFromInsert = connection.settings.useReturningInto ?? true;
    this.hasLastInsertId = !this.canReturnColumnsFromInsert;
  }
}
