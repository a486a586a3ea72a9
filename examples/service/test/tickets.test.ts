import { preSave } from '@plectrum/core';
import { assertNumQueries, make, setupTestDatabases, withRollback } from '@plectrum/core/testing';
import { makeMigrations, migrate } from '@plectrum/migrations';
import { beforeAll, expect, test, vi } from 'vitest';
import { app } from '../app.js';
import { Comment, Ticket } from '../desk/models.js';
import { asOrg } from '../desk/tenant.js';
import config from '../plectrum.config.js';

beforeAll(() => setupTestDatabases(config, { prepare: (database) => migrate({ database }) }));

const NEW_TICKET = { subject: 'A string broke', reporter: 'someone@example.com' };

const sender = (key: string) => async (method: string, path: string, json?: object) => {
  const response = await app.request(path, {
    method,
    body: JSON.stringify(json),
    headers: { 'content-type': 'application/json', authorization: `Bearer ${key}` },
  });
  return { status: response.status, body: JSON.parse((await response.text()) || 'null') };
};

async function signUp() {
  const { org, key } = (await sender('')('POST', '/orgs', { name: 'Luthiers' })).body;
  return { org, send: sender(key) };
}

test('the migrations are up to date', async () => {
  expect(await makeMigrations({ dryRun: true })).toEqual([]);
});

test('a ticket is opened, discussed, closed and deleted', () =>
  withRollback(async () => {
    const { send } = await signUp();
    const path = `/tickets/${(await send('POST', '/tickets', NEW_TICKET)).body.id}`;
    expect(await send('POST', `${path}/comments`, { text: 'Which one?' })).toMatchObject({ status: 201 });
    expect(await send('PATCH', path, { status: 'closed' })).toMatchObject({
      body: { ...NEW_TICKET, status: 'closed' },
    });
    expect(await send('POST', `${path}/comments`, { text: 'Too late' })).toMatchObject({ status: 409 });
    expect((await send('GET', path)).body.comments).toMatchObject([
      { text: 'Which one?' },
      { text: 'The ticket is now closed.' },
    ]);
    expect(await send('DELETE', path)).toMatchObject({ status: 204 });
    expect(await send('GET', path)).toMatchObject({ status: 404 });
  }));

test("one organisation cannot see or touch another's tickets", () =>
  withRollback(async () => {
    const [ours, theirs] = [await signUp(), await signUp()];
    const path = `/tickets/${(await ours.send('POST', '/tickets', NEW_TICKET)).body.id}`;
    expect((await theirs.send('GET', '/tickets')).body.rows).toEqual([]);
    for (const method of ['GET', 'PATCH', 'DELETE'])
      expect((await theirs.send(method, path, method === 'PATCH' ? {} : undefined)).status).toBe(404);
    expect((await theirs.send('POST', `${path}/comments`, { text: 'Hello' })).status).toBe(404);
    expect((await sender('guess')('GET', '/tickets')).status).toBe(401);
    expect(Object.keys(ours.org)).toEqual(['id', 'name']);
  }));

test('a change that is based on an outdated version is refused', () =>
  withRollback(async () => {
    const { send } = await signUp();
    const { id, version } = (await send('POST', '/tickets', NEW_TICKET)).body;
    expect((await send('PATCH', `/tickets/${id}`, { subject: 'First', version })).body.version).toBe(2);
    expect((await send('PATCH', `/tickets/${id}`, { subject: 'Second', version })).status).toBe(409);
    expect((await send('GET', `/tickets/${id}`)).body.subject).toBe('First');
  }));

test('input is validated, and cannot set a field that is not listed', () =>
  withRollback(async () => {
    const { send } = await signUp();
    const { status, body } = await send('POST', '/tickets', { reporter: 'nobody' });
    expect({ status, error: body.error }).toMatchObject({
      status: 400,
      error: [{ path: ['subject'] }, { path: ['reporter'] }],
    });
    expect((await send('POST', '/tickets', { ...NEW_TICKET, status: 'closed' })).body.status).toBe('open');
    for (const path of ['/tickets?status=lost', '/tickets/first', '/tickets?after=7'])
      expect(await send('GET', path)).toMatchObject({ status: 400 });
  }));

test('pages cover every matching ticket once, in one query beside that for the key', () =>
  withRollback(async () => {
    const { org, send } = await signUp();
    const values = Array.from({ length: 50 }, (_, n) => ({ status: n % 2 ? 'open' : 'closed' }) as const);
    const open = (await asOrg(org.id, () => make(Ticket, values))).filter(({ status }) => status === 'open');
    const { body: first } = await assertNumQueries(2, () => send('GET', '/tickets?status=open'));
    const { body: second } = await send('GET', `/tickets?status=open&after=${first.next}`);
    expect([...first.rows, ...second.rows]).toMatchObject(
      open.reverse().map(({ id }) => ({ id, commentCount: 0 })),
    );
    expect([first.rows.length, second.next]).toEqual([20, null]);
  }));

test('a request that fails half way changes nothing', ({ onTestFinished }) =>
  withRollback(async () => {
    const { send } = await signUp();
    const path = `/tickets/${(await send('POST', '/tickets', NEW_TICKET)).body.id}`;
    vi.spyOn(console, 'error').mockImplementationOnce(() => {});
    onTestFinished(preSave.connect(Comment, () => Promise.reject(new Error('The disk is full.'))));
    expect(await send('PATCH', path, { status: 'closed' })).toMatchObject({ status: 500 });
    expect((await send('GET', path)).body.status).toBe('open');
  }));
