import * as p from '@plectrum/core';
import * as m from '@plectrum/migrations';
import { describe, expect, test } from 'vitest';
import { backend } from '../../../test-support/database.js';
import { newProject } from './support.js';

const CREATE = [
  m.CreateModel('Item', { fields: { price: p.IntegerField() } }),
  m.RunSQL('INSERT INTO zoo_item (price) VALUES (5)'),
];
const history = (...later) => ({
  migrations: {
    'zoo.0001': { operations: CREATE },
    ...Object.fromEntries(
      later.map((step, at) => [`zoo.000${at + 2}`, { dependencies: [`zoo.000${at + 1}`], ...step }]),
    ),
  },
});
const price = async () => (await p.connection().query('SELECT price FROM zoo_item'))[0].price;

/** Runs `migrate` as a process that dies at a statement: nothing reaches the database from then on. */
async function dieAt(pattern: RegExp, moment: 'before' | 'after', source) {
  let isDead = false;
  const remove = p.connection().wrapQueries(async (query, next) => {
    const { sql } = query;
    if (isDead && /plectrum_migrations/.test(sql)) throw new Error('Killed');
    if (!pattern.test(sql)) return next();
    if (moment === 'after') await next();
    isDead = true;
    throw new Error('Killed');
  });
  await expect(m.migrate(source).finally(remove)).rejects.toThrow(/not known whether|Killed/);
}

describe('a run that is killed', () => {
  const SCALE = 'UPDATE zoo_item SET price = price * 100';
  const code = m.RunCode(({ db }) => db.execute(SCALE));
  const custom = { description: 'Scale', forwards: ({ editor }) => editor.db.execute(SCALE) };

  test.each([
    ['SQL', m.RunSQL(SCALE), 'after', 'done'],
    ['SQL', m.RunSQL(SCALE), 'before', 'retry'],
    ['code', code, 'after', 'done'],
    ["a user's operation", custom, 'after', 'done'],
  ] as const)('in %s asks whether that took effect', async (_, operation, moment, inDoubt) => {
    await newProject();
    const source = history({
      atomic: false,
      operations: [m.RunSQL('UPDATE zoo_item SET price = price + 1'), operation],
    });
    await dieAt(/\* 100$/, moment, source);
    await expect(m.migrate(source)).rejects.toThrow(/interrupted in step 2[^]*--in-doubt done/);
    await m.migrate({ ...source, inDoubt });
    expect(await price()).toBe(600);
    expect(await m.planMigrations(source)).toEqual([]);
  });

  test('in a transaction leaves no doubt', async () => {
    await newProject();
    const source = history({ operations: [code] });
    await dieAt(/\* 100$/, 'after', source);
    await m.migrate(source);
    expect(await price()).toBe(500);
  });

  test.runIf(backend === 'mysql')('between dropping a key and adding it again keeps its rules', async () => {
    const project = await newProject();
    await p.connection().execute('create table zoo_pen (id int auto_increment primary key)');
    await p
      .connection()
      .execute(
        'create table zoo_hen (id int primary key, pen_id int not null, foreign key (pen_id) references zoo_pen (id) on delete cascade)',
      );
    const models = (Key) => ({
      'zoo.Pen': { fields: { id: Key({ primaryKey: true }) } },
      'zoo.Hen': {
        fields: {
          id: p.IntegerField({ primaryKey: true }),
          pen: p.ForeignKey('zoo.Pen', { onDelete: p.CASCADE }),
        },
      },
    });
    await project.make(models(p.AutoField));
    await m.migrate({ fakeInitial: true });
    await project.make(models(p.BigAutoField));
    await dieAt(/^ALTER TABLE `zoo_hen` MODIFY/, 'after', {});
    await m.migrate({ inDoubt: 'done' });
    expect(await p.connection().introspection.getConstraints('zoo_hen')).toContainEqual(
      expect.objectContaining({ onDelete: 'CASCADE' }),
    );
  });
});

describe.runIf(backend !== 'sqlite')('locks', () => {
  const source = history({
    operations: [
      m.RunSQL('UPDATE zoo_item SET price = price + 1'),
      m.AddField('Item', 'size', p.IntegerField({ null: true })),
    ],
  });

  test('a migration gives way to a long transaction, and goes on when that ends', async () => {
    const project = await newProject();
    project.use(
      {},
      { databases: { default: project.database.wrapper(), other: project.database.wrapper() } },
    );
    await m.migrate(history());
    const other = p.connection('other');
    let end!: () => void;
    let transaction!: Promise<void>;
    await new Promise<void>((started) => {
      transaction = other.atomic(async () => {
        await other.query('SELECT * FROM zoo_item');
        await new Promise<void>((resolve) => started(void (end = resolve)));
      });
    });
    await expect(m.migrate({ ...source, lockTimeout: 20, lockRetries: 0 })).rejects.toThrow(
      /raise --lock-timeout/,
    );
    await m.migrate({ ...source, lockTimeout: 20, onLockTimeout: () => end() });
    await transaction;
    expect(await price()).toBe(6);
    await expect(m.migrate({ lockTimeout: -1 })).rejects.toThrow(/lockTimeout must be/);
  });

  test('makemigrations and the plan name the steps that block writes, and the safer way', async () => {
    const project = await newProject();
    const item = (size, name, constraints: object[] = []) => ({
      'zoo.Item': { fields: { size, name }, constraints },
    });
    const [first] = await project.make(
      item(p.IntegerField({ dbIndex: true }), p.CharField({ maxLength: 20 })),
    );
    expect(first.operations[0].locks).toBeUndefined();
    await m.migrate();
    const sane = p.CheckConstraint({ name: 'sane', condition: p.Q({ size__gt: 0 }) });
    const [{ operations }] = await project.make(
      item(p.BigIntegerField({ dbIndex: true }), p.CharField({ maxLength: 40 }), [sane]),
    );
    const locks = [
      [expect.stringMatching(/^zoo_item: .*size (rewrites|copies) the table.*Safer: add a new column/)],
      [],
      [expect.stringMatching(backend === 'postgres' ? /AddConstraintNotValid/ : /online schema change/)],
    ];
    expect(operations.map((operation) => operation.locks ?? [])).toEqual(locks);
    expect((await m.planMigrations())[0].locks).toEqual(locks);
  });
});
