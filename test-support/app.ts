// Runs the built command as a process, in an application of its own. `npm test` builds it first.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { afterAll, expect } from 'vitest';
import { backend, scratchDatabase } from './database.js';

const BIN = join(import.meta.dirname, '../packages/cli/bin/plectrum.js');
const MODULES = join(import.meta.dirname, '../node_modules');

const folders: string[] = [];
afterAll(() => folders.forEach((folder) => rmSync(folder, { recursive: true })));

export function newApp(manifest: object = { type: 'module' }) {
  const root = mkdtempSync(join(tmpdir(), 'plectrum-cli-'));
  folders.push(root);
  symlinkSync(MODULES, join(root, 'node_modules'), 'junction');
  const app = {
    root,
    read: (path: string) => readFileSync(join(root, path), 'utf8'),
    write(path: string, content: string | Uint8Array) {
      mkdirSync(dirname(join(root, path)), { recursive: true });
      writeFileSync(join(root, path), content);
    },
    /** A string is split at its spaces. */
    async run(args: string | string[], { input = '', cwd = '.' } = {}) {
      const child = spawn(process.execPath, [BIN, ...(Array.isArray(args) ? args : args.split(' '))], {
        cwd: join(root, cwd),
      });
      const result = { stdout: '', stderr: '', code: 0 };
      for (const name of ['stdout', 'stderr'] as const)
        child[name].setEncoding('utf8').on('data', (text) => (result[name] += text));
      child.stdin.end(input);
      [result.code] = await once(child, 'close');
      return result;
    },
    async ok(args: string | string[], options = {}) {
      const result = await app.run(args, options);
      expect(result.code, result.stderr).toBe(0);
      return result;
    },
    /** Resolves to the message of a command that must fail as a user's mistake does. */
    async fails(args: string | string[], options = {}) {
      const { code, stderr } = await app.run(args, options);
      expect(code, stderr).toBe(1);
      expect(stderr).not.toMatch(/\n\s+at .*\n\s+at /);
      return stderr;
    },
    /** The result of an expression in the shell, by way of JSON. */
    evaluate: async (code: string) =>
      JSON.parse((await app.ok(['shell', '-c', `JSON.stringify(await (${code}))`])).stdout),
  };
  app.write('package.json', JSON.stringify(manifest));
  return app;
}

/** An application with one app, on a database of the running backend. */
export async function appOnBackend(name: string, models: string, script?: string) {
  const app = newApp();
  const database = await scratchDatabase(script);
  app.write(`${name}/models.ts`, models);
  app.write(
    'plectrum.config.ts',
    `import { DatabaseWrapper } from '@plectrum/backend-${backend}';
     import * as ${name} from './${name}/models.js';
     export default { apps: { ${name} }, databases: { default: new DatabaseWrapper(${JSON.stringify(database.settings)}) } };`,
  );
  return { ...app, database };
}

/** The compiler's complaints about an application's files. */
export function typeErrors(root: string): string {
  const packages = join(import.meta.dirname, '../packages');
  const paths = {
    '@plectrum/core/*': [`${packages}/core/src/*.ts`],
    '@plectrum/*': [`${packages}/*/src/index.ts`],
  };
  const config = {
    extends: join(packages, '../tsconfig.base.json'),
    compilerOptions: { noEmit: true, allowImportingTsExtensions: true, paths },
  };
  writeFileSync(join(root, 'tsconfig.check.json'), JSON.stringify(config));
  const args = [join(MODULES, 'typescript/bin/tsc'), '-p', 'tsconfig.check.json'];
  return spawnSync(process.execPath, args, { cwd: root, encoding: 'utf8' }).stdout;
}
