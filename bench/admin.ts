// npm run bench:admin
// How long the admin's pages take on a table of a million rows, on PostgreSQL, over HTTP.
import { DatabaseWrapper } from '@plectrum/backend-postgres';
import { serveAdmin } from '@plectrum/contrib-admin/local';
import {
  BooleanField,
  captureQueries,
  CASCADE,
  CharField,
  connection,
  createTables,
  DateTimeField,
  DecimalField,
  ForeignKey,
  model,
  setup,
  teardown,
} from '@plectrum/core';
import { median, printTable } from './lib/report.js';
import { startServer, urlOf } from './lib/servers.js';

const NAME = 'plectrum_bench_admin';
const [ROWS, RUNS] = [1_000_000, 21];

class Customer extends model('bench.Customer', { fields: { name: CharField({ maxLength: 60 }) } }) {}

class Sale extends model('bench.Sale', {
  fields: {
    reference: CharField({ maxLength: 40 }),
    customer: ForeignKey(Customer, { onDelete: CASCADE }),
    total: DecimalField({ maxDigits: 10, decimalPlaces: 2 }),
    paid: BooleanField(),
    soldAt: DateTimeField(),
  },
}) {}

async function fill(): Promise<void> {
  const db = connection();
  await db.execute(
    `INSERT INTO bench_customer (name) SELECT 'Customer ' || n FROM generate_series(1, ${ROWS}) n`,
  );
  await db.execute(`
    INSERT INTO bench_sale (reference, customer_id, total, paid, sold_at)
    SELECT md5(n::text), ${ROWS} + 1 - n, n % 50000 / 100.0, n % 3 > 0, now() - n * interval '1 second'
    FROM generate_series(1, ${ROWS}) n`);
  await db.execute('VACUUM ANALYZE');
}

async function measure(): Promise<void> {
  let statements = 0;
  const admin = await serveAdmin({
    around: async (_, run) => (statements = (await captureQueries(run)).length),
  });
  async function time(name: string, path: string, expected: string): Promise<(string | number)[]> {
    const times: number[] = [];
    for (let run = 0; run < RUNS; run++) {
      const start = performance.now();
      const text = await (await fetch(admin.url + path)).text();
      times.push(performance.now() - start);
      if (!text.includes(expected)) throw new Error(`${name} does not have '${expected}'.`);
    }
    return [name, times[0].toFixed(0), median(times.slice(1)).toFixed(1), statements];
  }
  try {
    const rows = [await time('The first page', 'bench/sale', 'About 1,000,000 sales')];
    const { next } = await Sale.objects
      .filter({ id__lte: ROWS / 2 })
      .orderBy('-pk')
      .paginate({ size: 50 });
    const picker = 'bench/sale/choices?field=customer';
    rows.push(
      await time('A page half way', `bench/sale?after=${next}`, `key=${ROWS / 2 - 50}`),
      await time('A filtered page', 'bench/sale?f.paid=false', 'More than 10,000 sales'),
      await time('A picker, opened', picker, 'Customer 1'),
      await time('A picker, searching to the last row', `${picker}&q=${ROWS - 1}`, `Customer ${ROWS - 1}`),
    );
    const head = ['', 'First request', `Median of the next ${RUNS - 1}`, 'Statements'];
    printTable(`Milliseconds, on PostgreSQL ${connection().serverVersion?.join('.')}`, [head, ...rows]);
  } finally {
    await admin.close();
  }
}

const server = await startServer('postgres');
const host = new DatabaseWrapper({ url: server.url });
try {
  await host.execute(`DROP DATABASE IF EXISTS ${NAME}`);
  await host.execute(`CREATE DATABASE ${NAME}`);
  setup({
    apps: { bench: { Customer, Sale } },
    databases: { default: new DatabaseWrapper({ url: urlOf(server, NAME) }) },
  });
  await createTables();
  await fill();
  await measure();
} finally {
  await teardown();
  await host.execute(`DROP DATABASE IF EXISTS ${NAME}`);
  await host.close();
  await server.stop();
}
