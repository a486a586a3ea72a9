import { expect, test } from 'vitest';
import { scratchDatabase } from '../../test-support/database.js';
import { newProject, packagesFor, PINNED, recipe, SCENARIO, sessionsOf } from './project.js';

/** Bundles worker.js as for a deployment, and resolves to its address in workerd. */
async function serve(project) {
  await project.run('wrangler deploy --dry-run --outdir dist');
  const server = project.start('node serve-worker.js');
  await expect.poll(() => server.output).toMatch(/^http/m);
  return server.stdout.trim();
}

test('workerd answers 30 requests at once, each on its own connections', async () => {
  const database = await scratchDatabase();
  const project = newProject();
  project.env.DATABASE_URL = database.settings.url;
  await project.install(packagesFor('postgres'), PINNED.workers);
  await project.begin({ flags: ['--js'] });
  // The server has 100 connections to give.
  project.edit('plectrum.config.js', 'url:', 'pool: { max: 2 }, url:');
  project.copy('scenario.js', 'handle.js', 'serve-worker.js');
  project.write('worker.js', recipe('worker.js'));
  project.write('wrangler.jsonc', recipe('wrangler.jsonc'));
  const url = await serve(project);

  for (const round of ['cold', 'warm']) {
    const texts = await Promise.all(Array.from({ length: 30 }, async () => (await fetch(url)).text()));
    for (const text of texts) expect(text, round).toContain(JSON.stringify(SCENARIO));
    expect(new Set(texts.map((text) => JSON.parse(text).pid)).size).toBe(30);
    await expect.poll(() => sessionsOf(database)).toBe(0);
  }
  const lines = await (await fetch(`${url}stream`)).text();
  expect(lines.match(/ Kept\n/g)).toHaveLength(60);
  await expect.poll(() => sessionsOf(database)).toBe(0);

  project.edit(
    'worker.js',
    'withRequest(() => handle(request))',
    'handle(request).catch((e) => new Response(e.message))',
  );
  expect(await (await fetch(await serve(project))).text()).toContain('withRequest(() =>');
});
