/** The base of every error that Plectrum throws. */
export class PlectrumError extends Error {
  // Names are spelled out, because a minifier renames classes.
  override name = 'PlectrumError';
}

/** A query that must find one row found none. Each model has its own subclass, `Book.DoesNotExist`. */
export class ObjectDoesNotExist extends PlectrumError {
  override name = 'ObjectDoesNotExist';
}

/** A query that must find one row found several. */
export class MultipleObjectsReturned extends PlectrumError {
  override name = 'MultipleObjectsReturned';
}

/** A query or an instance was given a name or an argument that it cannot use. */
export class FieldError extends PlectrumError {
  override name = 'FieldError';
}

/** The models or the settings are wrong, or `setup()` has not been called. */
export class ImproperlyConfigured extends PlectrumError {
  override name = 'ImproperlyConfigured';
}

/** A transaction was used after it ended or failed, or is needed and missing. */
export class TransactionManagementError extends PlectrumError {
  override name = 'TransactionManagementError';
}

/** The key in `ValidationError.errors` for messages that belong to no single field. */
export const NON_FIELD_ERRORS = '__all__';

/** A value is one that its field cannot hold, or an instance failed validation. */
export class ValidationError extends PlectrumError {
  override name = 'ValidationError';
  /** The messages by field name. Those that belong to no field are under `NON_FIELD_ERRORS`. */
  readonly errors: Record<string, string[]>;

  /** Takes one message, or messages by field name. `where` names the model in the error's own message. */
  constructor(
    problems: string | Readonly<Record<string, string | readonly string[]>>,
    options: ErrorOptions & { where?: string } = {},
  ) {
    const entries = Object.entries(
      typeof problems === 'string' ? { [NON_FIELD_ERRORS]: problems } : problems,
    );
    const lists = entries.map(([field, messages]): [string, string[]] => [field, [messages].flat()]);
    const lines = lists.flatMap(([field, messages]) => {
      const place = [options.where, field !== NON_FIELD_ERRORS && field].filter(Boolean).join('.');
      return messages.map((message) => (place ? `${place}: ${message}` : message));
    });
    super(lines.join('\n'), options);
    this.errors = Object.fromEntries(lists);
  }
}

/** The database, or its driver, reported a fault. The driver's own error is the `cause`. */
export class DatabaseError extends PlectrumError {
  override name = 'DatabaseError';
}

/** An instance's row was changed or deleted since it was read. Each model has its own subclass, `Book.NotUpdated`. */
export class ObjectNotUpdated extends DatabaseError {
  override name = 'ObjectNotUpdated';
}

/** What a backend can tell of a broken constraint, in the database's own names. */
export interface Violation {
  readonly kind?: 'unique' | 'foreignKey' | 'check' | 'notNull' | 'exclusion';
  readonly constraint?: string;
  readonly table?: string;
  readonly columns?: readonly string[];
}

/** A write would break a constraint. Each detail is set wherever the database says enough to know it. */
export class IntegrityError extends DatabaseError {
  override name = 'IntegrityError';
  /** The kind of constraint. */
  kind: Violation['kind'];
  /** The constraint's name. */
  constraint: string | undefined;
  /** The class of the model whose table has the constraint. */
  declare model: (abstract new (...args: never[]) => object) | undefined;
  /** The names of the constraint's fields. */
  fields: readonly string[] | undefined;
  /** The name of the table, where the database gave it. */
  table: string | undefined;
  /** The names of the columns, where the database gave them. */
  columns: readonly string[] | undefined;

  constructor(message?: string, options: ErrorOptions & Violation = {}) {
    super(message, options);
    this.kind = options.kind;
    this.constraint = options.constraint;
    this.table = options.table;
    this.columns = options.columns;
    // A logger would print the whole class.
    Object.defineProperty(this, 'model', { value: undefined, writable: true, configurable: true });
  }
}

/** The database cannot hold or compute a value, or holds one that its field cannot represent. */
export class DataError extends DatabaseError {
  override name = 'DataError';
}

/** The database could not do its work: a lost connection, a timeout, a deadlock. */
export class OperationalError extends DatabaseError {
  override name = 'OperationalError';
}

/** The SQL is wrong for this database, as with a missing table or a syntax error. */
export class ProgrammingError extends DatabaseError {
  override name = 'ProgrammingError';
}

/** This database cannot do what was asked. */
export class NotSupportedError extends DatabaseError {
  override name = 'NotSupportedError';
}

/** A deletion was refused because rows refer to it through a `PROTECT` key. */
export class ProtectedError extends IntegrityError {
  override name = 'ProtectedError';

  constructor(
    message: string,
    /** The instances that refer to what was to be deleted. */
    readonly protectedObjects: readonly object[],
  ) {
    super(message, { kind: 'foreignKey' });
  }
}

/** A deletion was refused because rows that would remain refer to it through a `RESTRICT` key. */
export class RestrictedError extends IntegrityError {
  override name = 'RestrictedError';

  constructor(
    message: string,
    /** The instances that refer to what was to be deleted. */
    readonly restrictedObjects: readonly object[],
  ) {
    super(message, { kind: 'foreignKey' });
  }
}
