import { withoutScopes } from '@plectrum/core';
import { InvalidArgumentError, type Command } from 'commander';
import type { Project } from '../project.js';
import { CommandError, print, say } from '../terminal.js';
import { addCommand, inProject, repeated } from './define.js';

function readPort(text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= 65_535) return Number(text);
  throw new InvalidArgumentError('A port is a number from 0 to 65535.');
}

async function admin(
  _: Project,
  { port, withoutScope = [] }: { port?: number; withoutScope?: string[] },
): Promise<void> {
  // A misspelt name is found here, and not on each page.
  await withoutScopes(withoutScope, () => {});
  const { serveAdmin } = await import('@plectrum/contrib-admin/local');
  const server = await serveAdmin({ port, around: (_, run) => withoutScopes(withoutScope, run) }).catch(
    (cause) => {
      if (cause?.code !== 'EADDRINUSE') throw cause;
      throw new CommandError(`Port ${port} is in use. Choose another, or leave out --port.`, { cause });
    },
  );
  const stopped = new Promise((resolve) => process.once('SIGINT', resolve).once('SIGTERM', resolve));
  await print(`${server.url}\n`);
  say('Open this address in a browser. Whoever has it can change every row. Ctrl+C stops the admin.');
  await stopped;
  await server.close();
}

export function addAdmin(program: Command): void {
  addCommand(program, 'admin', 'See and edit every model in a browser', [
    'admin',
    'admin --port 8000 --without-scope tenant',
  ])
    .option('--port <number>', 'the port on 127.0.0.1 (default: any that is free)', readPort)
    .option('--without-scope <name>', 'lift a scope of the models (may be repeated)', repeated)
    .action(inProject(admin));
}
