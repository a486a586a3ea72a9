import type { PGlite, QueryOptions } from '@electric-sql/pglite';
import { checkCommit, rawType, resultColumns, toWire } from '@plectrum/backend-postgres/dialect';
import { DriverConnection, type Result, type Statement } from '@plectrum/core/backend';

/** The one session that a PGlite instance has. */
export class PgliteConnection extends DriverConnection {
  override holdsDatabase = true;
  readonly #options: QueryOptions;

  constructor(
    private readonly client: PGlite,
    private readonly ownsClient: boolean,
  ) {
    super();
    // The dialect encodes and decodes values itself, so PGlite must hand them on as text.
    const untouched = (byType: object): Record<number, (text: string) => string> =>
      Object.fromEntries(Object.keys(byType).map((type) => [type, (text: string) => text]));
    this.#options = {
      rowMode: 'array',
      parsers: untouched(client.parsers),
      serializers: untouched(client.serializers),
    };
  }

  override get inTransaction(): boolean {
    return this.client.isInTransaction();
  }

  async execute({ sql, kind }: Statement, params: readonly unknown[]): Promise<Result> {
    // PGlite sends every parameter as text, bytes too.
    const values = toWire(params).map((value) =>
      Buffer.isBuffer(value) ? `\\x${value.toString('hex')}` : value,
    );
    const paramTypes = kind === 'raw' ? params.map(rawType) : undefined;
    // Only `exec` takes several statements, which raw SQL without parameters may have.
    const result =
      kind === 'raw' && values.length === 0
        ? (await this.client.exec(sql, this.#options)).at(-1)
        : await this.client.query(sql, values, { ...this.#options, paramTypes });
    return {
      rows: (result?.rows ?? []) as unknown[][],
      rowCount: result?.rowCount ?? 0,
      columns: result && resultColumns(result.fields),
    };
  }

  override async commit(): Promise<void> {
    const [{ command }] = await this.client.exec('COMMIT');
    checkCommit(command);
  }

  async close(): Promise<void> {
    if (this.ownsClient) await this.client.close();
  }
}
