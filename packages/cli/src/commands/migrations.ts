import { connection } from '@plectrum/core';
import {
  drift,
  makeMigrations,
  migrate,
  planMigrations,
  showMigrations,
  sqlMigrate,
  squashMigrations,
  type MigrateOptions,
  type MigrationFile,
  type PlannedMigration,
} from '@plectrum/migrations';
import { Option, type Command } from 'commander';
import { chooseModels, type Project } from '../project.js';
import { CommandError, paint, plural, print, requireConsent, say, terminalPrompt } from '../terminal.js';
import { addCommand, databaseOption, inProject, repeated, type WithDatabase } from './define.js';

interface MakeFlags {
  check?: boolean;
  dryRun?: boolean;
  empty?: boolean;
  merge?: boolean;
  name?: string;
  rename?: string[];
  /** False under `--no-renames`. */
  renames: boolean;
  default?: string[];
}

interface MigrateFlags extends WithDatabase {
  plan?: boolean;
  check?: boolean;
  fake?: boolean;
  fakeInitial?: boolean;
  yes?: boolean;
  inDoubt?: 'done' | 'retry';
  lockTimeout?: number;
  lockRetries?: number;
}

const MARKS = { applied: '[x]', pending: '[ ]', partial: '[~]', missing: '[?]' };
const REMARKS = {
  applied: '',
  pending: '',
  partial: ' (unfinished)',
  missing: ' (applied, but its file is missing)',
};

function parsePairs(flag: string, example: string, pairs: readonly string[] = []): Record<string, string> {
  const entries = pairs.map((pair) => {
    const [, name, value] = /^([^=]+\.[^=]+)=(.*)$/s.exec(pair) ?? [];
    if (name === undefined) throw new CommandError(`${flag} takes a form such as ${example}, not '${pair}'.`);
    return [name, value];
  });
  return Object.fromEntries(entries);
}

function report(project: Project, verb: string, { path, operations }: MigrationFile): void {
  say(`${verb} ${paint('bold', project.show(path))}`);
  for (const { description, warnings, locks = [] } of operations) {
    say(`  ${description}`);
    for (const warning of warnings) say(paint('yellow', `    Warning: ${warning}`));
    for (const lock of locks) say(paint('yellow', `    Locks ${lock}`));
  }
}

async function make(project: Project, apps: string[], flags: MakeFlags): Promise<void> {
  const { check, name, empty, merge } = flags;
  const dryRun = check || flags.dryRun;
  const { root, extension, packageName } = project;
  const files = await makeMigrations({
    ...{ root, extension, packageName, apps, name, empty, merge, dryRun },
    renames: parsePairs('--rename', 'zoo.Pen.name=title or zoo.Cage=Pen', flags.rename),
    defaults: parsePairs('--default', 'zoo.Pen.size=0', flags.default),
    noRenames: !flags.renames,
    skipQuestions: check,
    prompt: terminalPrompt(),
  });
  if (files.length === 0) return say(merge ? 'There are no branches to merge.' : 'No changes detected.');
  for (const file of files) {
    report(project, dryRun ? 'Would write' : 'Wrote', file);
    if (flags.dryRun) await print(file.source);
  }
  if (check)
    throw new CommandError('The models have changes that no migration records. Run: plectrum makemigrations');
}

function describePlan(plan: readonly PlannedMigration[]): string {
  const lines = plan.flatMap(({ key, backwards, operations, locks = [] }) => [
    `${backwards ? 'Reverse' : 'Apply'} ${key}`,
    ...operations.flatMap((operation, position) => [
      `  ${backwards ? 'Undo: ' : ''}${operation}`,
      ...(locks[position] ?? []).map((lock) => `    Locks ${lock}`),
    ]),
  ]);
  return lines.join('\n');
}

/** Names each migration before it runs, so that a slow one shows, and ends the line after it. */
function progressLines(): { onProgress: MigrateOptions['onProgress']; abort(): void } {
  let startedAt: number | undefined;
  return {
    onProgress({ key, backwards }, status) {
      if (status === 'started') process.stderr.write(`${backwards ? 'Reversing' : 'Applying'} ${key} … `);
      else say(`${paint('green', status)} ${paint('dim', `(${Date.now() - startedAt!} ms)`)}`);
      startedAt = status === 'started' ? Date.now() : undefined;
    },
    abort: () => void (startedAt && say(paint('red', 'failed'))),
  };
}

async function runMigrate(
  _: Project,
  app: string | undefined,
  target: string | undefined,
  flags: MigrateFlags,
): Promise<void> {
  const { database, fake, fakeInitial, inDoubt, lockTimeout, lockRetries } = flags;
  if (flags.plan || flags.check) {
    const plan = await planMigrations({ app, target, database });
    if (plan.length === 0) return say('Nothing to migrate.');
    if (flags.plan) await print(`${describePlan(plan)}\n`);
    if (flags.check)
      throw new CommandError(`${plural(plan.length, 'migration')} still to run. Run: plectrum migrate`);
    return;
  }
  for (const problem of await connection(database).checkDatabase(chooseModels([])))
    say(paint('yellow', `Warning: ${problem}`));
  const { onProgress, abort } = progressLines();
  const allowBackwards = (plan: readonly PlannedMigration[]): Promise<boolean> =>
    requireConsent(
      `${describePlan(plan)}\nGoing backwards drops the tables and columns that these added, with their data.`,
      flags.yes,
    );
  const done = await migrate({
    app,
    target,
    database,
    fake,
    fakeInitial,
    allowBackwards,
    onProgress,
    inDoubt,
    lockTimeout,
    lockRetries,
    onLockTimeout: (retry) => void process.stderr.write(retry === 1 ? 'waiting for a lock … ' : '… '),
  }).finally(abort);
  if (done.length > 0) return;
  say('Nothing to migrate.');
  const unrecorded = await makeMigrations({ dryRun: true, skipQuestions: true }).catch(() => []);
  if (unrecorded.length > 0)
    say(paint('yellow', 'The models have changes that no migration records. Run: plectrum makemigrations'));
}

async function show(_: Project, only: string | undefined, { database }: WithDatabase): Promise<void> {
  const all = await showMigrations({ app: only, database });
  if (all.length === 0) return say('There are no migrations. Run: plectrum makemigrations');
  for (const app of [...new Set(all.map((migration) => migration.app))].sort()) {
    const lines = all
      .filter((migration) => migration.app === app)
      .map(({ name, status }) => `  ${MARKS[status]} ${name}${REMARKS[status]}\n`);
    await print(`${paint('bold', app, process.stdout)}\n${lines.join('')}`);
  }
}

async function showDrift(_: Project, apps: string[], { database }: WithDatabase): Promise<void> {
  const differences = await drift({ apps, database });
  if (differences.length === 0) return say('The database matches the models.');
  for (const label of new Set(differences.map(({ model }) => model))) {
    const own = differences.filter(({ model }) => model === label);
    const lines = own.map(({ message }) => `  ${message}\n`).join('');
    await print(`${paint('bold', label, process.stdout)} (${own[0].table})\n${lines}`);
  }
  throw new CommandError(`The database and the models have ${plural(differences.length, 'difference')}.`);
}

async function printSql(
  _: Project,
  app: string,
  target: string,
  flags: WithDatabase & { backwards?: boolean },
): Promise<void> {
  await print(await sqlMigrate({ app, target, ...flags }));
}

async function squash(
  project: Project,
  app: string,
  first: string,
  last: string | undefined,
  { name }: { name?: string },
): Promise<void> {
  const { root, extension, packageName } = project;
  const range = last === undefined ? { to: first } : { from: first, to: last };
  report(project, 'Wrote', await squashMigrations({ root, extension, packageName, app, name, ...range }));
  say('Keep the originals until every database has applied them.');
}

export function addMigrationCommands(program: Command): void {
  addCommand(program, 'makemigrations [apps...]', 'Write migrations for the changes to your models', [
    'makemigrations',
    'makemigrations --rename zoo.Pen.name=title --default zoo.Pen.size=0',
    'makemigrations zoo --empty --name fill_sizes',
    'makemigrations --check',
  ])
    .option('--check', 'write nothing, and fail if a migration is missing')
    .option('--dry-run', 'print the files instead of writing them')
    .option('--empty', 'write a migration with no operations, to fill in by hand')
    .addOption(
      new Option('--merge', 'join migrations that were written on separate branches').conflicts('empty'),
    )
    .option('-n, --name <name>', "what follows the number in the file's name")
    .option('--rename <old=new>', 'say that a field or model was renamed or moved (repeatable)', repeated)
    .option('--no-renames', 'say that nothing else was renamed')
    .option(
      '--default <field=value>',
      'what existing rows get in a new required field (repeatable)',
      repeated,
    )
    .action(inProject(make));

  addCommand(
    program,
    'migrate [app] [migration]',
    "Apply migrations, or go back to one ('zero' is before the first)",
    ['migrate', 'migrate zoo 0002', 'migrate zoo zero --yes', 'migrate --fake-initial'],
  )
    .option('--plan', 'print what would be run, and run nothing')
    .option('--check', 'run nothing, and fail if a migration is still to run')
    .option('--fake', 'record the migrations without running them')
    .option('--fake-initial', "record an app's first migration if its tables exist already")
    .option('-y, --yes', 'go backwards without asking')
    .addOption(
      new Option(
        '--in-doubt <verdict>',
        'say whether the statement that a killed run left in doubt took effect',
      ).choices(['done', 'retry']),
    )
    .option(
      '--lock-timeout <ms>',
      'how long a statement waits for a lock, or 0 for no limit (default: 2000)',
      Number,
    )
    .option('--lock-retries <n>', 'how often a statement that gave up is tried again (default: 20)', Number)
    .addOption(databaseOption())
    .action(inProject(runMigrate));

  addCommand(program, 'showmigrations [app]', 'List the migrations, and which are applied', [
    'showmigrations zoo',
  ])
    .addOption(databaseOption())
    .action(inProject(show));

  addCommand(
    program,
    'drift [apps...]',
    'List how the database differs from the models, and fail if it does',
    ['drift', 'drift zoo --database replica'],
  )
    .addOption(databaseOption())
    .action(inProject(showDrift));

  addCommand(program, 'sqlmigrate <app> <migration>', 'Print the SQL of a migration', [
    'sqlmigrate zoo 0002',
    'sqlmigrate zoo 0002 --backwards',
  ])
    .option('--backwards', 'print the SQL that reverses it')
    .addOption(databaseOption())
    .action(inProject(printSql));

  addCommand(
    program,
    'squashmigrations <app> <migration> [last]',
    "Write one migration that replaces a run of an app's",
    ['squashmigrations zoo 0007        (from the first up to 0007)', 'squashmigrations zoo 0003 0007'],
  )
    .option('-n, --name <name>', "what follows the number in the file's name")
    .action(inProject(squash));
}
