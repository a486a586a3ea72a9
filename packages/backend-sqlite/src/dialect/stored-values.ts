// A column here takes any value, so its field must go by what it holds as well as by its type.
import { essenceOf, type ColumnInfo, type DatabaseWrapper, type FieldGuess } from '@plectrum/core/backend';

const DAY = '[0-9][0-9][0-9][0-9]-[0-9][0-9]-[0-9][0-9]';
const CLOCK = '[0-9][0-9]:[0-9][0-9]:[0-9][0-9]';
const FRACTION = `.${'[0-9]'.repeat(6)}`;
/** For each field, the test that a value `$` is in the form in which the field writes it. */
const USUAL_FORMS: Readonly<Record<string, string>> = {
  BooleanField: "typeof($) = 'integer' AND $ IN (0, 1)",
  DateField: `$ GLOB '${DAY}'`,
  DateTimeField: `$ GLOB '${DAY} ${CLOCK}' OR $ GLOB '${DAY} ${CLOCK}${FRACTION}' AND $ NOT GLOB '*.000000'`,
  TimeField: `$ GLOB '${CLOCK}' OR $ GLOB '${CLOCK}${FRACTION}' AND $ NOT GLOB '*.000000'`,
  UUIDField: "length($) = 36 AND $ = lower($) AND typeof($) = 'text'",
  DurationField: "typeof($) = 'integer'",
  FloatField: "typeof($) IN ('integer', 'real')",
  DecimalField: "typeof($) IN ('integer', 'real')",
  JSONField: "typeof($) <> 'blob' AND json_valid($)",
};
const FIELD_BY_CLASS: Readonly<Record<string, string>> = {
  integer: 'IntegerField',
  real: 'FloatField',
  text: 'TextField',
  blob: 'BinaryField',
};

/** The `storedAs` of a value. A number's unit is the one that puts it nearest to our own time. */
function formOf(sample: unknown): string | undefined {
  const text = /^\d{4}-\d\d-\d\d(?:([T ])\d\d:\d\d(?::\d\d(\.\d+)?)?(Z| ?[+-]\d\d:?\d\d)?)?$/.exec(
    String(sample),
  );
  if (text) {
    const [, separator = ' ', fraction = '', zone = ''] = text;
    const digits = fraction === '' ? '' : fraction.length > 4 ? '.SSSSSS' : '.SSS';
    return `YYYY-MM-DD${separator}HH:mm:ss${digits}${zone.replace(/[+-].*/, '+00:00')}`;
  }
  const size = typeof sample === 'object' || sample === '' ? NaN : Math.abs(Number(sample));
  if (Number.isNaN(size) || size >= 1e17) return undefined;
  if (size > 1.7e6 && size < 5.4e6) return 'julianDay';
  return size < 1e11 ? 'seconds' : size < 1e14 ? 'milliseconds' : 'microseconds';
}

/** Looks at the values of one column. */
export class StoredValues {
  constructor(
    private readonly db: DatabaseWrapper,
    private readonly table: string,
    private readonly column: ColumnInfo,
  ) {}

  /** The field that reads them. `guess` is the one for the column's type. */
  async fieldFor(guess: FieldGuess | undefined): Promise<FieldGuess | undefined> {
    if (guess === undefined) return this.#byClass();
    const { field } = guess;
    if (field.endsWith('IntegerField')) return this.#integer(guess);
    if (field === 'TextField' || field === 'CharField') return this.#text(guess);
    if (!Object.hasOwn(USUAL_FORMS, field)) return guess;
    const odd = await this.#first(`NOT (${USUAL_FORMS[field]})`);
    const instant =
      field === 'DateTimeField' || (field === 'DateField' && odd !== undefined)
        ? await this.#instant(odd)
        : undefined;
    if (instant || odd === undefined) return instant ?? guess;
    const plain = await this.#byClass();
    return (
      plain && {
        ...plain,
        note:
          plain.note ??
          `It holds values such as ${String(odd)}, which ${field} would not find, so they are read as they are.`,
      }
    );
  }

  async #instant(odd: unknown): Promise<FieldGuess | undefined> {
    const numeric = "$ NOT GLOB '*-*-*'";
    const widest = await this.#first(numeric, 'abs($) DESC');
    // A table with no rows yet has at most its default to go by.
    const sample = widest ?? odd ?? (await this.#defaultValue());
    const form = sample === undefined ? undefined : formOf(sample);
    if (form === undefined || (odd === undefined && form === 'YYYY-MM-DD HH:mm:ss')) return undefined;
    return { field: 'DateTimeField', options: { storedAs: form } };
  }

  async #defaultValue(): Promise<unknown> {
    const sql = this.column.default;
    if (sql === null || !/^(strftime|unixepoch|julianday|cast|round)\b/i.test(sql.replace(/^\(+/, '')))
      return undefined;
    return (await this.db.execute(`SELECT (${sql})`)).rows[0][0] ?? undefined;
  }

  /** Every integer column holds 64 bits. */
  async #integer(guess: FieldGuess): Promise<FieldGuess | undefined> {
    if ((await this.#first("typeof($) <> 'integer'")) !== undefined) return this.#byClass();
    const exceeds = async (bits: number): Promise<boolean> =>
      (await this.#first(`$ NOT BETWEEN -(1 << ${bits}) AND (1 << ${bits}) - 1`)) !== undefined;
    if (this.column.autoIncrement)
      return (await exceeds(53)) ? { ...guess, options: { bigint: true } } : guess;
    const isNegative = guess.field.startsWith('Positive') && (await this.#first('$ < 0')) !== undefined;
    const field = isNegative ? guess.field.replace('Positive', '') : guess.field;
    if (await exceeds(31)) return { field: field.replace(/(Small|Big)?Integer/, 'BigInteger') };
    return { field: field.includes('Small') && (await exceeds(15)) ? field.replace('Small', '') : field };
  }

  async #text(guess: FieldGuess): Promise<FieldGuess> {
    const { name } = this.column;
    const checks = (await this.db.introspection.getConstraints(this.table)).map(
      ({ kind, condition = '' }) => kind === 'check' && essenceOf(condition),
    );
    if (checks.includes(essenceOf(`JSON_VALID(${name}) OR ${name} IS NULL`))) return { field: 'JSONField' };
    const { maxLength } = guess.options ?? {};
    if (maxLength === undefined || (await this.#first(`length($) > ${Number(maxLength)}`)) === undefined)
      return guess;
    return {
      field: 'CharField',
      note: `It holds text longer than its ${Number(maxLength)} characters, so it has no maxLength.`,
    };
  }

  /** The field for what the values are, whatever the column's type says. */
  async #byClass(): Promise<FieldGuess | undefined> {
    const classes = (await this.#rows('SELECT DISTINCT typeof($) FROM # WHERE $ IS NOT NULL ORDER BY 1')).map(
      String,
    );
    if (classes.join() === 'integer,real') return { field: 'FloatField' };
    if (classes.length > 1)
      return {
        field: 'TextField',
        note: `It holds a mix of ${classes.join(' and ')} values, each of which is read as it is.`,
      };
    if (classes[0] === 'integer') return this.#integer({ field: 'IntegerField' });
    return classes.length === 0 ? undefined : { field: FIELD_BY_CLASS[classes[0]] };
  }

  /** A value that meets a condition. The cast keeps all the digits of an integer. */
  async #first(condition: string, order?: string): Promise<unknown> {
    const sorted = order === undefined ? '' : ` ORDER BY ${order}`;
    return (
      await this.#rows(
        `SELECT iif(typeof($) = 'integer', CAST($ AS TEXT), $) FROM # WHERE $ IS NOT NULL AND ${condition}${sorted} LIMIT 1`,
      )
    )[0];
  }

  /** In `query`, `$` is the column and `#` the table. */
  async #rows(query: string): Promise<unknown[]> {
    const { operations } = this.db;
    const sql = query.replace(/[$#]/g, (mark) =>
      mark === '$' ? operations.quoteName(this.column.name) : operations.quoteTable(this.table),
    );
    return (await this.db.execute(sql)).rows.map(([value]) => value);
  }
}
