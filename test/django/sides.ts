// A copy of the Django project, and an application of ours beside it.
import { execFile } from 'node:child_process';
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { inject } from 'vitest';
import { newApp } from '../../test-support/app.js';
import { backend, scratchDatabase, type ScratchDatabase } from '../../test-support/database.js';

const EXTENSIONS = backend === 'postgres' ? 'CREATE EXTENSION hstore' : undefined;

function forDjango({ settings }: ScratchDatabase): object {
  if ('name' in settings) return { ENGINE: 'django.db.backends.sqlite3', NAME: settings.name };
  const { hostname, port, username, password, pathname } = new URL(settings.url);
  return {
    ENGINE: 'django.db.backends.postgresql',
    HOST: hostname,
    PORT: port,
    USER: username,
    PASSWORD: password,
    NAME: pathname.slice(1),
  };
}

export function newSides() {
  const app = newApp();
  const python = inject('python');
  cpSync(join(import.meta.dirname, 'project'), join(app.root, 'django'), { recursive: true });
  const manage = async (...args: string[]): Promise<string> =>
    (await promisify(execFile)(python, ['django/manage.py', ...args], { cwd: app.root })).stdout;
  let database: ScratchDatabase;

  return {
    app,
    manage,
    importDjango: (...args: string[]) => [
      'importdjango',
      '--manage',
      `"${python}" django/manage.py`,
      ...args,
    ],
    /** Points Django at a new, empty database. */
    async useNewDatabase() {
      database = await scratchDatabase(EXTENSIONS);
      app.write('django/mysite/database.json', JSON.stringify(forDjango(database)));
    },
    /** Points our side at the same one, with the apps that were imported into a folder. */
    useApps(folder: string) {
      app.write(
        'plectrum.config.ts',
        `import { DatabaseWrapper } from '@plectrum/backend-${backend}';
         import apps from './${folder}/apps.js';
         export default { apps, databases: { default: new DatabaseWrapper(${JSON.stringify(database.settings)}) } };`,
      );
    },
    /** Runs the body of a Python function in Django's shell, and gives its result by way of JSON. */
    async theirs(body: string) {
      const code = `import json\ndef run():${body}\nprint(json.dumps(run(), default=list))`;
      return JSON.parse((await manage('shell', '-c', code)).trim().split('\n').at(-1)!);
    },
    /** The same in our shell. */
    ours: (body: string) => app.evaluate(`(async () => { ${body} })()`),
  };
}
