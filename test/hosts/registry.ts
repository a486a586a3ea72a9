// Serves the packed packages as the registry of the scope @plectrum, so that each host installs them as a user would.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, readFileSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { root, workspaces } from '../../scripts/workspaces.mjs';

/** Some package managers refuse a version that has only just been published. */
const PUBLISHED = '2020-01-01T00:00:00.000Z';

export default async function setup(project) {
  const scratch = mkdtempSync(join(tmpdir(), 'hosts-'));
  execFileSync('npm', ['pack', '--workspaces', '--pack-destination', scratch], { cwd: root, stdio: 'pipe' });

  const files = new Map();
  const server = createServer((request, response) => {
    const body = files.get(decodeURIComponent(request.url));
    const type = typeof body === 'string' ? 'application/json' : 'application/octet-stream';
    response.writeHead(body ? 200 : 404, { 'content-type': type }).end(body);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const url = `http://127.0.0.1:${server.address().port}`;

  for (const { manifest } of workspaces()) {
    const { name, version } = manifest;
    const tarball = readFileSync(join(scratch, `${name.slice(1).replace('/', '-')}-${version}.tgz`));
    const path = `/${name}/-/${name.split('/')[1]}-${version}.tgz`;
    const integrity = `sha512-${createHash('sha512').update(tarball).digest('base64')}`;
    const versions = { [version]: { ...manifest, dist: { tarball: url + path, integrity } } };
    const time = { created: PUBLISHED, modified: PUBLISHED, [version]: PUBLISHED };
    files.set(path, tarball);
    files.set(`/${name}`, JSON.stringify({ name, 'dist-tags': { latest: version }, versions, time }));
  }
  project.provide('registryUrl', url);
  project.provide('scratch', scratch);
  return async () => {
    server.close();
    await rm(scratch, { recursive: true, force: true });
  };
}
