// Runs examples/next: as it is, and then on PostgreSQL, whose sessions can be counted.
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scratchDatabase } from '../../test-support/database.js';
import { read, root } from '../../test-support/pages.js';
import { freePort } from '../../test-support/server.js';
import { newProject, recipe, sessionsOf } from './project.js';

async function copyOfExample() {
  const project = newProject();
  const filter = (path) => !/(node_modules|\.next|\.sqlite3.*|\.env\.local|package-lock\.json)$/.test(path);
  cpSync(join(root, 'examples/next'), project.root, { recursive: true, filter });
  project.write('package.json', project.read('package.json').replace(/"file:.*"/g, '"*"'));
  await project.install('@plectrum/backend-postgres');
  project.env.BETTER_AUTH_SECRET = 'only-for-this-test-4f9c1b7e2a6d8035c1e7';
  return project;
}

/** Starts a server, and gives a visitor who keeps cookies and has no JavaScript. */
async function visit(project, command, variables = {}) {
  const port = await freePort();
  const origin = `http://127.0.0.1:${port}`;
  const server = project.start(`next ${command} -H 127.0.0.1 -p ${port}`, {
    ...variables,
    BETTER_AUTH_URL: origin,
  });
  await expect.poll(() => server.output).toContain('Ready');
  let cookie = '';
  async function send(path, body) {
    const headers = {
      origin,
      cookie,
      ...(typeof body === 'string' && { 'content-type': 'application/json' }),
    };
    const response = await fetch(origin + path, {
      method: body ? 'POST' : 'GET',
      body,
      headers,
      redirect: 'manual',
    });
    cookie =
      response.headers
        .getSetCookie()
        .map((line) => line.split(';')[0])
        .join('; ') || cookie;
    return { status: response.status, text: await response.text() };
  }
  async function submit(id, values) {
    const { text } = await send('/');
    const [, action] = new RegExp(`<form id="${id}".*?name="(\\$ACTION_ID_\\w+)"`).exec(text) ?? [];
    expect(action, server.output).toBeDefined();
    const form = new FormData();
    for (const [name, value] of Object.entries({ [action]: '', ...values })) form.set(name, value);
    expect((await send('/', form)).status, server.output).toBe(303);
  }
  return {
    server,
    send,
    submit,
    post: (path, value) => send(path, JSON.stringify(value)),
    forget: () => (cookie = ''),
  };
}

/** Uses a route handler, an action and a server component, with a transaction that rolls back. */
async function useNotes({ server, send, post, submit, forget }, name) {
  const account = { email: `${name}@example.com`, password: 'a long password' };
  expect((await post('/api/notes', ['Refused'])).status, server.output).toBe(401);
  expect((await send('/admin/main/note')).status, server.output).toBe(303);
  expect((await post('/api/auth/sign-up/email', { ...account, name })).status, server.output).toBe(200);
  forget();
  await submit('sign-in', account);
  await submit('add-note', { text: 'By an action' });
  expect((await post('/api/notes', ['By a route'])).status).toBe(201);
  expect((await post('/api/notes', ['Rolled back', 'x'.repeat(201)])).status).toBe(400);
  const notes = JSON.parse((await send('/api/notes')).text).filter(
    ({ author__name }) => author__name === name,
  );
  expect(notes.map(({ text }) => text)).toEqual(['By a route', 'By an action']);
  expect((await send('/')).text).toContain(`<li>${name}: By a route</li><li>${name}: By an action</li>`);
  // The notes of those who came before are not theirs to see.
  expect((await send('/admin/main/note')).text, server.output).toContain('>2 notes<');
  const { text } = await send('/admin/main/note/add');
  const form = new URLSearchParams({ $seen: /name="\$seen" value="(.*?)"/.exec(text)[1], text: 'Nobody’s' });
  expect((await send('/admin/main/note/add', form)).text).toContain('This field is required.');
}

test("the recipe's db.ts is the example's", () => {
  const lines = recipe('src/db.ts').split('\n').slice(1);
  expect(read('examples/next/src/db.ts').split('\n')).toEqual(expect.arrayContaining(lines));
});

test('Next.js builds, starts and reloads', async () => {
  const project = await copyOfExample();
  for (const command of ['makemigrations --check', 'migrate']) await project.run(`plectrum ${command}`);
  await project.run('next build');
  const onSqlite = await visit(project, 'start');
  await useNotes(onSqlite, 'ann');
  await onSqlite.server.stop();

  const database = await scratchDatabase();
  const secrets = { DATABASE_URL: database.settings.url };
  project.edit('plectrum.config.ts', 'backend-sqlite', 'backend-postgres');
  project.edit('plectrum.config.ts', "name: 'db.sqlite3'", 'url: process.env.DATABASE_URL');
  await project.run('plectrum migrate', secrets);
  await project.run('next build');
  const onPostgres = await visit(project, 'start', secrets);
  await useNotes(onPostgres, 'ben');
  await onPostgres.server.stop();

  const { server, send, post, ...visitor } = await visit(project, 'dev', secrets);
  await useNotes({ server, send, post, ...visitor }, 'cy');
  let order = '-id';
  for (const round of [1, 2, 3, 4]) {
    const reversed = order === 'id' ? '-id' : 'id';
    project.edit('src/main/models.ts', `['${order}']`, `['${reversed}']`);
    order = reversed;
    const first = order === 'id' ? 'ben' : 'cy';
    await expect.poll(async () => (await send('/')).text).toContain(`<ul><li>${first}: `);
    await expect.poll(async () => JSON.parse((await send('/api/notes')).text)[0].author__name).toBe(first);
    expect((await post('/api/notes', [`Round ${round}`])).status).toBe(201);
  }
  // Each note is heard of once, and the page and the routes have a connection or two each.
  await expect.poll(() => server.output.match(/Saved note/g), { timeout: 5000 }).toHaveLength(2 + 4);
  await expect.poll(() => sessionsOf(database), { timeout: 5000 }).toBeLessThanOrEqual(4);
  await server.stop();

  // What people try first.
  project.edit(
    'src/db.ts',
    'setup(config);',
    'if (!globalThis.isSetUp) setup(config);\nglobalThis.isSetUp = true;',
  );
  project.write(
    'src/instrumentation.ts',
    "export const register = () => process.env.NEXT_RUNTIME === 'nodejs' && import('./db');",
  );
  const guarded = await visit(project, 'dev', secrets);
  expect((await guarded.send('/api/notes')).status).toBe(500);
  await expect
    .poll(() => guarded.server.output)
    .toContain('with no guard around it and not in instrumentation.ts');
});
