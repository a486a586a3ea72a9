import { createWriteStream, renameSync, rmSync } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import { connection, postMigrate, withoutScopes } from '@plectrum/core';
import {
  allowMigrate,
  currentRegistry,
  type DatabaseSchemaEditor,
  type DatabaseWrapper,
  type ModelMeta,
} from '@plectrum/core/backend';
import { InvalidArgumentError, Option, type Command } from 'commander';
import { dumpFixture } from '../fixtures/dump.js';
import { loadFixtures } from '../fixtures/load.js';
import { chooseModels, type Project } from '../project.js';
import { plural, print, progress, requireConsent, say } from '../terminal.js';
import { addCommand, databaseOption, inProject, repeated, type WithDatabase } from './define.js';

interface DumpFlags extends WithDatabase {
  format?: 'json' | 'jsonl';
  indent?: number;
  output?: string;
  exclude?: string[];
  naturalForeign?: boolean;
  naturalPrimary?: boolean;
}

function modelsOn(db: DatabaseWrapper, names: readonly string[]): ModelMeta[] {
  return chooseModels(names).filter((meta) => !meta.proxy && allowMigrate(db.alias, meta.appLabel, meta));
}

function parseIndent(text: string): number {
  if (/^\d$/.test(text)) return Number(text);
  throw new InvalidArgumentError('It is a number of spaces, from 0 to 9.');
}

/** A fixture holds every row, whatever the scopes would hide. */
function ignoringScopes<Args extends unknown[]>(
  command: (...args: Args) => Promise<void>,
): (...args: Args) => Promise<void> {
  return (...args) => withoutScopes(currentRegistry().scopeNames, () => command(...args));
}

async function dump(
  project: Project,
  names: string[],
  { database, output, exclude = [], indent, ...flags }: DumpFlags,
): Promise<void> {
  const db = connection(database);
  const excluded = exclude.length > 0 ? chooseModels(exclude) : [];
  const models = modelsOn(db, names).filter((meta) => !excluded.includes(meta));
  const format = flags.format ?? (/\.jsonl(\.gz)?$/.test(output ?? '') ? 'jsonl' : 'json');
  const show = progress('Wrote');
  const { naturalForeign, naturalPrimary } = flags;
  const options = { format, indent, naturalForeign, naturalPrimary, onRecord: output ? show : undefined };
  if (output === undefined)
    return void (await dumpFixture(db, models, options, (text) =>
      pipeline(text, process.stdout, { end: false }),
    ));

  // A dump that fails half way must not replace a good one.
  const [path, unfinished] = [project.resolve(output), project.resolve(`${output}.${process.pid}.part`)];
  try {
    const count = await dumpFixture(db, models, options, (text) => {
      const file = createWriteStream(unfinished);
      return output.endsWith('.gz') ? pipeline(text, createGzip(), file) : pipeline(text, file);
    }).finally(show);
    renameSync(unfinished, path);
    say(`Wrote ${plural(count, 'record')} to ${output}.`);
  } finally {
    rmSync(unfinished, { force: true });
  }
}

async function load(
  project: Project,
  names: string[],
  flags: WithDatabase & { ignorenonexistent?: boolean },
): Promise<void> {
  const show = progress('Read');
  const files = names.map((name) => ({
    name: name === '-' ? 'standard input' : name,
    path: name === '-' ? undefined : project.resolve(name),
  }));
  const count = await loadFixtures(connection(flags.database), files, {
    ignoreUnknown: flags.ignorenonexistent === true,
    onRecord: show,
  }).finally(show);
  say(`Loaded ${plural(count, 'record')} from ${plural(files.length, 'file')}.`);
}

async function flush(_: Project, { database, yes }: WithDatabase & { yes?: boolean }): Promise<void> {
  const db = connection(database);
  const models = modelsOn(db, []);
  const managed = plural(models.filter((meta) => meta.managed).length, 'model');
  await requireConsent(`This deletes every row of ${managed} from '${db.settings.name ?? db.alias}'.`, yes);
  await db.schemaEditor((editor) => editor.flushModels(models), { atomic: false });
  await postMigrate.send({ using: db.alias, plan: [] });
  say(`Deleted every row of ${managed}.`);
}

async function printSequenceReset(_: Project, names: string[], { database }: WithDatabase): Promise<void> {
  const db = connection(database);
  const collect = async (editor: DatabaseSchemaEditor): Promise<string[]> => {
    await editor.resetSequences(modelsOn(db, names));
    return editor.collectedSql;
  };
  const statements = await db.schemaEditor(collect, { collectSql: true });
  if (statements.length === 0) say(`${db.displayName} has no sequences to reset.`);
  await print(statements.map((sql) => `${sql.replace(/;$/, '')};\n`).join(''));
}

export function addDataCommands(program: Command): void {
  addCommand(program, 'dumpdata [apps...]', "Print rows as a fixture, in Django's format", [
    'dumpdata > all.json',
    'dumpdata shop zoo.Pen --output some.jsonl.gz',
  ])
    .addOption(
      new Option('--format <format>', "JSON or JSON Lines (default: by the output's name, or json)").choices([
        'json',
        'jsonl',
      ]),
    )
    .option('--indent <spaces>', 'spread each JSON record over lines', parseIndent)
    .option('-o, --output <file>', 'write to a file, compressed if its name ends in .gz')
    .option('-e, --exclude <name>', 'leave out an app or a model (repeatable)', repeated)
    .option('--natural-foreign', 'refer to rows by their natural keys, where they have any')
    .option('--natural-primary', 'leave out the primary keys of rows that have natural keys')
    .addOption(databaseOption())
    .action(inProject(ignoringScopes(dump)));

  addCommand(program, 'loaddata <files...>', 'Load fixtures, all or nothing', [
    'loaddata shop.json zoo.jsonl.gz',
    'loaddata - < shop.json',
  ])
    .option('-i, --ignorenonexistent', 'pass over models and fields that the project does not have')
    .addOption(databaseOption())
    .action(inProject(ignoringScopes(load)));

  addCommand(program, 'flush', 'Delete every row of every managed model', [
    'flush',
    'flush --yes --database staging',
  ])
    .option('-y, --yes', 'do not ask')
    .addOption(databaseOption())
    .action(inProject(flush));

  addCommand(
    program,
    'sqlsequencereset [apps...]',
    'Print the SQL that moves key counters past the keys in use',
    ['sqlsequencereset shop | plectrum dbshell'],
  )
    .addOption(databaseOption())
    .action(inProject(printSequenceReset));
}
