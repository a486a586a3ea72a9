import { createRequire } from 'node:module';
import { PlectrumError, teardown } from '@plectrum/core';
import { Command, CommanderError } from 'commander';
import { addAdmin } from './commands/admin.js';
import { addDataCommands } from './commands/data.js';
import { addImportDjango } from './commands/import-django.js';
import { addInit } from './commands/init.js';
import { addMigrationCommands } from './commands/migrations.js';
import { addModelCommands } from './commands/models.js';
import { addShellCommands } from './commands/shells.js';
import { paint, say } from './terminal.js';

function createProgram(): Command {
  const program = new Command('plectrum')
    .description('Migrations, fixtures and a shell for an application that uses Plectrum.')
    .version(createRequire(import.meta.url)('../package.json').version)
    .option('--config <file>', 'the config file (default: plectrum.config.ts, here or in a folder above)')
    .option('--traceback', 'show the stack of an error')
    .configureHelp({ showGlobalOptions: true })
    .addHelpText('after', '\nTo begin:\n  plectrum init\n  plectrum makemigrations\n  plectrum migrate')
    .exitOverride();
  for (const add of [
    addInit,
    addMigrationCommands,
    addModelCommands,
    addImportDjango,
    addDataCommands,
    addShellCommands,
    addAdmin,
  ])
    add(program);
  return program;
}

/** Runs the `plectrum` command with these arguments, and resolves to its exit code. */
export async function main(args: readonly string[]): Promise<number> {
  const program = createProgram();
  // A reader such as `head` may stop early, and that is no failure.
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code === 'EPIPE') process.exit(0);
    throw error;
  });
  try {
    await program.parseAsync(args, { from: 'user' });
    return Number(process.exitCode ?? 0);
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode;
    // A file that is missing or locked is no fault of the program's either.
    const isExpected = error instanceof PlectrumError || (error instanceof Error && 'syscall' in error);
    if (isExpected && !program.opts().traceback) say(`${paint('red', 'error:')} ${error.message}`);
    else console.error(error);
    return 1;
  } finally {
    await teardown();
  }
}
