import { randomBytes, timingSafeEqual } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingMessage } from 'node:http';
import type { AddressInfo } from 'node:net';
import { getRequestListener } from '@hono/node-server';
import { Handler } from './http/handler.js';
import type { AdminOptions } from './options.js';

/** The options of `serveAdmin`. */
export interface LocalOptions extends Pick<
  AdminOptions<unknown>,
  'models' | 'title' | 'timeZone' | 'around'
> {
  /** By default, any that is free. */
  port?: number;
}

/** An admin that is being served. */
export interface LocalAdmin {
  /** Its address, which holds the secret. */
  readonly url: string;
  close(): Promise<void>;
}

function refusalOf({ headers, url = '', socket }: IncomingMessage, base: Buffer): string | undefined {
  // Another site can point a name of its own at this machine.
  const hosts = ['127.0.0.1', 'localhost'].map((name) => new URL(`http://${name}:${socket.localPort}`).host);
  if (!hosts.includes(headers.host ?? '')) return 'The admin answers only to 127.0.0.1 and localhost.';
  const given = Buffer.from(/^\/[^/?]*/.exec(url)?.[0] ?? '');
  const hasSecret = given.length === base.length && timingSafeEqual(given, base);
  return hasSecret ? undefined : 'Open the whole address that the command printed.';
}

/** Serves the admin on 127.0.0.1, to whoever has its address. `plectrum admin` calls this. */
export async function serveAdmin({ port = 0, ...options }: LocalOptions = {}): Promise<LocalAdmin> {
  // In the path, and not in a cookie, which a browser would send to every other server on this machine.
  const basePath = `/${randomBytes(24).toString('hex')}`;
  const handler = new Handler({ ...options, basePath, authenticate: () => 'Local user' }, true);
  handler.site();
  const listener = getRequestListener((request) => handler.handle(request), { overrideGlobalObjects: false });
  const server = createServer((request, response) => {
    const refusal = refusalOf(request, Buffer.from(basePath));
    if (refusal) response.writeHead(403, { 'content-type': 'text/plain' }).end(refusal);
    else void listener(request, response);
  });
  await once(server.listen(port, '127.0.0.1'), 'listening');
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}${basePath}/`,
    async close() {
      const closed = once(server.close(), 'close');
      server.closeAllConnections();
      await closed;
    },
  };
}
