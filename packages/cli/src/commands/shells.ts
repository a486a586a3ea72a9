import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { inspect } from 'node:util';
import * as core from '@plectrum/core';
import type { Command } from 'commander';
import { chooseModels, type Project } from '../project.js';
import { CommandError, print, say } from '../terminal.js';
import { addCommand, databaseOption, inProject, type WithDatabase } from './define.js';

const AsyncFunction = (async () => {}).constructor as new (source: string) => () => Promise<unknown>;

/** Core's exports, each model by its name, and each app's models under the app's name. */
function shellNames(): Record<string, unknown> {
  const names: Record<string, unknown> = { ...core };
  const apps: Record<string, Record<string, unknown>> = {};
  for (const { appLabel, objectName, model } of chooseModels([]).reverse()) {
    (apps[appLabel] ??= {})[objectName] = model;
    // Node's own code relies on the globals that it has, such as `Event`.
    if (!(objectName in globalThis)) names[objectName] = model;
  }
  return { ...Object.fromEntries(Object.entries(apps).filter(([app]) => !(app in globalThis))), ...names };
}

/** A lone expression gives its value, as it would at the prompt. */
function compile(source: string): () => Promise<unknown> {
  try {
    return new AsyncFunction(`return (${source.replace(/;\s*$/, '')}\n);`);
  } catch {
    return new AsyncFunction(source);
  }
}

async function runScript(source: string): Promise<void> {
  let result: unknown;
  try {
    result = await compile(source)();
  } catch (cause) {
    throw new CommandError(String(cause), { cause });
  }
  if (result === undefined) return;
  await print(
    `${typeof result === 'string' ? result : inspect(result, { depth: 4, colors: process.stdout.isTTY })}\n`,
  );
}

async function shell(_: Project, { command }: { command?: string }): Promise<void> {
  // The REPL shares this realm, because a query tells plain objects and dates by their prototypes.
  Object.assign(globalThis, shellNames());
  if (command !== undefined || !process.stdin.isTTY) return runScript(command ?? (await text(process.stdin)));
  const names = chooseModels([]).map(({ objectName }) => objectName);
  say(`Models: ${names.join(', ')}\nTry: await ${names[0] ?? 'Model'}.objects.count()`);
  const { start } = await import('node:repl');
  await once(start({ prompt: 'plectrum> ', useGlobal: true }), 'exit');
}

async function dbshell(_: Project, extra: string[], { database }: WithDatabase): Promise<void> {
  const db = core.connection(database);
  if (db.settings.urlProblem) throw new CommandError(db.settings.urlProblem);
  if (db.shellCommand === undefined) {
    throw new CommandError(
      `The ${db.displayName} backend names no client for dbshell. \`plectrum shell\` has connection().query().`,
    );
  }
  const { programs, args, env } = await db.shellCommand(extra);
  // Ctrl+C is for the client, which uses it to cancel a query.
  process.on('SIGINT', () => {});
  for (const program of programs) {
    const { error, status } = spawnSync(program, args, { stdio: 'inherit', env: { ...process.env, ...env } });
    if ((error as NodeJS.ErrnoException | undefined)?.code === 'ENOENT') continue;
    if (error) throw error;
    process.exitCode = status ?? 1;
    return;
  }
  throw new CommandError(
    `dbshell needs the program ${programs.join(' or ')}, which is not installed or not on the PATH.`,
  );
}

export function addShellCommands(program: Command): void {
  addCommand(program, 'shell', 'Start a REPL that has your models, with top-level await', [
    'shell',
    "shell -c 'Task.objects.count()'",
  ])
    .option('-c, --command <code>', 'run this, print its result and exit')
    .action(inProject(shell));

  addCommand(program, 'dbshell [args...]', "Start the database's own client", [
    'dbshell',
    "dbshell -- -c 'SELECT 1'",
  ])
    .addOption(databaseOption())
    .action(inProject(dbshell));
}
