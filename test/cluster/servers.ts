// Servers that a test can crash and start again. Each is a child of the test, on loopback.
import { execFileSync, spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, chmodSync, cpSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll } from 'vitest';
import { runOnMysql, runOnPostgres } from '../../test-support/drivers.js';
import { postgresPrograms } from '../../test-support/postgres-programs.js';
import { account } from '../../test-support/postgres-server.js';
import { find } from '../../test-support/programs.js';
import { freePort } from '../../test-support/server.js';

const owner = account();
const root = mkdtempSync(join(tmpdir(), 'plectrum-cluster-'));
chmodSync(root, 0o777);
const asOwner = { ...owner, cwd: root };
const servers: Server[] = [];

afterAll(async () => {
  await Promise.all(servers.map((server) => server.crash()));
  rmSync(root, { recursive: true, force: true });
});

function program(name: string, debianPackage: string): string {
  const path = find(name);
  if (path === undefined)
    throw new Error(`test:cluster needs ${name}. Install the package ${debianPackage}.`);
  return path;
}

function handOver(folder: string): void {
  if (owner) execFileSync('chown', ['-R', `${owner.uid}:${owner.gid}`, folder]);
}

export class Server {
  #child: ChildProcess | undefined;

  constructor(
    readonly url: string,
    readonly folder: string,
    private readonly command: string[],
    /** Ends the server with no chance to tidy up. */
    private readonly crashSignal: NodeJS.Signals = 'SIGKILL',
  ) {
    servers.push(this);
  }

  get address(): string {
    return new URL(this.url).host;
  }

  /** Runs SQL through the bare driver. */
  run(sql: string): Promise<void> {
    return (this.url.startsWith('mysql') ? runOnMysql : runOnPostgres)(this.url, sql);
  }

  async start(probe = 'SELECT 1'): Promise<this> {
    const child = spawn(this.command[0], this.command.slice(1), {
      ...asOwner,
      stdio: ['ignore', 'ignore', 'pipe'],
    });
    this.#child = child;
    let log = '';
    child.stderr.on('data', (chunk) => (log = (log + chunk).slice(-4000)));
    for (const deadline = Date.now() + 90_000; ; await sleep(100)) {
      try {
        await this.run(probe);
        return this;
      } catch (cause) {
        if (child.exitCode !== null || Date.now() > deadline) throw new Error(`No start:\n${log}`, { cause });
      }
    }
  }

  crash(): Promise<void> {
    return this.stop(this.crashSignal);
  }

  async stop(signal: NodeJS.Signals): Promise<void> {
    const child = this.#child;
    if (child?.kill(signal)) await once(child, 'exit');
    this.#child = undefined;
  }
}

let postgresFolder: string | undefined;
const postgresProgram = (name: string): string => join((postgresFolder ??= postgresPrograms(root)), name);

function postgresIn(folder: string, port: number): Server {
  // Without fsync a commit still survives a crash of the server, though not one of the machine.
  const command = [
    postgresProgram('postgres'),
    '-D',
    folder,
    '-p',
    `${port}`,
    '-k',
    root,
    '-h',
    '127.0.0.1',
    '-F',
  ];
  return new Server(`postgres://postgres@127.0.0.1:${port}/postgres`, folder, command, 'SIGQUIT');
}

export async function startPostgres(): Promise<Server> {
  const port = await freePort();
  const folder = join(root, `postgres-${port}`);
  const flags = [
    '-D',
    folder,
    '-U',
    'postgres',
    '--auth=trust',
    '--encoding=UTF8',
    '--locale=C',
    '--no-sync',
  ];
  execFileSync(postgresProgram('initdb'), flags, { ...asOwner, stdio: 'pipe' });
  appendFileSync(join(folder, 'postgresql.conf'), "deadlock_timeout = '50ms'\n");
  return postgresIn(folder, port).start();
}

/** Starts a streaming replica from a copy of the primary, which is stopped meanwhile. */
export async function startReplica(primary: Server): Promise<Server> {
  const port = await freePort();
  const folder = join(root, `replica-${port}`);
  await primary.stop('SIGINT');
  cpSync(primary.folder, folder, { recursive: true });
  chmodSync(folder, 0o700);
  writeFileSync(join(folder, 'standby.signal'), '');
  appendFileSync(join(folder, 'postgresql.conf'), `primary_conninfo = '${primary.url}'\n`);
  handOver(folder);
  await primary.start();
  return postgresIn(folder, port).start();
}

/** PgBouncer in transaction mode, with `poolSize` connections to the server for all its clients. */
export async function startPgBouncer(server: Server, poolSize: number): Promise<Server> {
  const port = await freePort();
  const [config, users] = [join(root, `bouncer-${port}.ini`), join(root, 'users')];
  writeFileSync(users, '"postgres" ""\n');
  const lines = [
    '[databases]',
    `postgres = host=127.0.0.1 port=${new URL(server.url).port}`,
    '[pgbouncer]',
    ...['listen_addr = 127.0.0.1', `listen_port = ${port}`, 'unix_socket_dir =', 'auth_type = trust'],
    ...[`auth_file = ${users}`, 'pool_mode = transaction', `default_pool_size = ${poolSize}`],
  ];
  writeFileSync(config, `${lines.join('\n')}\n`);
  return new Server(`postgres://postgres@127.0.0.1:${port}/postgres`, root, [
    program('pgbouncer', 'pgbouncer'),
    config,
  ]).start();
}

async function mariaDb(flags: string[], { empty = false } = {}): Promise<Server> {
  const port = await freePort();
  const folder = join(root, `mariadb-${port}`);
  const common = ['--no-defaults', `--datadir=${folder}`, '--innodb-log-file-size=16M'];
  mkdirSync(folder);
  handOver(folder);
  const install = [...common, '--auth-root-authentication-method=normal'];
  if (!empty)
    execFileSync(program('mariadb-install-db', 'mariadb-server'), install, { ...asOwner, stdio: 'pipe' });
  const listening = [`--socket=${folder}.sock`, '--bind-address=127.0.0.1', `--port=${port}`];
  // Written at each commit, the log survives a crash of the server.
  const command = [
    program('mariadbd', 'mariadb-server'),
    ...common,
    ...listening,
    '--innodb-flush-log-at-trx-commit=2',
    ...flags,
  ];
  return new Server(`mysql://root@127.0.0.1:${port}/test`, folder, command).start(
    'SELECT COUNT(*) FROM mysql.user',
  );
}

export const startMariaDb = (flags: string[] = []): Promise<Server> => mariaDb(flags);

/** A certificate that signs itself, for the host `name`, and its key. */
export function makeCertificate(name: string): { certificate: string; key: string } {
  const folder = mkdtempSync(join(root, 'tls-'));
  const [certificate, key] = [join(folder, 'server.crt'), join(folder, 'server.key')];
  const request = ['req', '-x509', '-newkey', 'rsa:2048', '-nodes', '-subj', `/CN=${name}`];
  execFileSync('openssl', [...request, '-keyout', key, '-out', certificate], { stdio: 'pipe' });
  handOver(folder);
  return { certificate, key };
}

/** Three nodes, of which the later two copy their data from the first. */
export async function startGalera(): Promise<Server[]> {
  const nodes: Server[] = [];
  const groupPorts = [await freePort(), await freePort(), await freePort()];
  for (const [index, port] of groupPorts.entries()) {
    const options = [
      `gmcast.listen_addr=tcp://127.0.0.1:${port}`,
      `ist.recv_addr=127.0.0.1:${await freePort()}`,
      'gcache.size=16M',
    ];
    const flags = [
      ...['--binlog-format=ROW', '--innodb-autoinc-lock-mode=2', '--wsrep-on=ON', '--wsrep-sst-method=rsync'],
      '--wsrep-provider=/usr/lib/galera/libgalera_smm.so',
      `--wsrep-cluster-address=gcomm://127.0.0.1:${groupPorts[0]}`,
      `--wsrep-node-address=127.0.0.1:${port}`,
      `--wsrep-sst-receive-address=127.0.0.1:${await freePort()}`,
      `--wsrep-provider-options=${options.join(';')}`,
      ...(index === 0 ? ['--wsrep-new-cluster'] : []),
    ];
    nodes.push(await mariaDb(flags, { empty: index > 0 }));
  }
  return nodes;
}
