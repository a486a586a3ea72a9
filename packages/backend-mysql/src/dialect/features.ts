import * as base from '@plectrum/core/backend';
import { isMariaDb, isSince, maxAllowedPacket, type Since } from './server.js';

const BY_VERSION: Partial<Record<keyof DatabaseFeatures, Since>> = {
  supportsIntersection: { mysql: '8.0.31', mariadb: '10.3' },
  supportsDifference: { mysql: '8.0.31', mariadb: '10.3' },
  updateCanSelfSelect: { mariadb: '10.3.2' },
  supportsCorrelatedDerivedTables: { mysql: '8.0.14' },
  hasSelectForUpdateSkipLocked: { mysql: '8.0.1', mariadb: '10.6' },
  hasSelectForUpdateOf: { mysql: '8.0.1' },
  canReturnColumnsFromInsert: { mariadb: '10.5' },
  canReturnRowsFromBulkInsert: { mariadb: '10.5' },
  hasJsonTable: { mysql: '8.0.4', mariadb: '10.6' },
  // Before this, MySQL takes JSON's null in JSON_TABLE for an error.
  updatesRowsTogether: { mysql: '8.0.21', mariadb: '10.6' },
  hasNativeUuid: { mariadb: '10.7' },
  assignsSimultaneously: { mariadb: '10.3.5' },
};

/** More than a packet holds besides its values. */
const PACKET_HEADER = 64;

/** What the server that was found can do. */
export class DatabaseFeatures extends base.DatabaseFeatures {
  override maxNameLength = 64;
  override supportsAggregateFilterClause = false;
  // The server finds there only bare columns, and MariaDB not even those if two have one name.
  override havingSeesGroupKeys = false;
  override supportsNullsOrdering = false;
  override supportsWindowFrameExclusion = false;
  override allowsSlicedSubqueriesWithIn = false;
  override hasCaseSensitiveExact = false;
  override hasSelectForUpdate = true;
  override hasSelectForUpdateNowait = true;
  override supportsUpdateConflictsWithTarget = false;
  override supportsConflictExpressions = true;
  override seeksAlternatives = true;
  override canDeferConstraintChecks = false;
  override hasNativeEnums = true;
  override hasUnsignedIntegers = true;
  override supportsOrderedUpdate = true;
  /** Whether a long list can be bound as one JSON array. */
  hasJsonTable = false;
  /** Whether new UUID columns have the type `uuid`, and not `char(32)`. */
  hasNativeUuid = false;
  /** Whether every assignment of an `UPDATE` sees the old row. If not, the table is joined to itself. */
  assignsSimultaneously = false;

  constructor(connection: base.DialectHost) {
    super(connection);
    // The protocol reports the key, and MySQL has no RETURNING to fall back on.
    this.hasLastInsertId = connection.driverFeatures?.hasLastInsertId ?? true;
    // The version may be learnt later, so these are looked up on use. A subclass can still set them.
    const lookUp = (name: string, get: () => unknown): void => {
      const set = (value: unknown): unknown => Object.defineProperty(this, name, { value, writable: true });
      Object.defineProperty(this, name, { get, set });
    };
    for (const [name, since] of Object.entries(BY_VERSION)) lookUp(name, () => isSince(connection, since));
    lookUp('maxStatementBytes', () => maxAllowedPacket(connection) - PACKET_HEADER);
  }

  /** MariaDB does not see that columns depend on a key, and under ONLY_FULL_GROUP_BY refuses them. */
  override allowsGroupBySelectedPksOnModel(model: base.ModelMeta): boolean {
    return model.managed && !isMariaDb(this.connection);
  }
}
