import * as base from '@plectrum/core/backend';
import { MOST_PARAMETERS } from '../driver/listed-insert.js';

/** What the SQLite that comes with better-sqlite3 can do. */
export class DatabaseFeatures extends base.DatabaseFeatures {
  override maxQueryParams = MOST_PARAMETERS;
  override canReturnColumnsFromInsert = true;
  override hasLastInsertId = true;
  override hasRoundTrips = false;
  override refusesSeveralRowsAsValue = false;
  // There is no round trip to save, and RETURNING promises no order for several rows.
  override bulkInsertStyle: base.DatabaseFeatures['bulkInsertStyle'] = 'many';
  override executesManyAtomically = true;
}
