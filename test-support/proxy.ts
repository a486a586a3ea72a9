// A relay between a test and its server, on loopback, that can fail as a network does.
import { once } from 'node:events';
import { connect, createServer, type AddressInfo, type Socket } from 'node:net';
import { onTestFinished } from 'vitest';

export interface Proxy {
  /** The server's URL, through the relay. */
  url: string;
  address: string;
  /** How many connections have been made so far. */
  accepted: number;
  /** While set, a new connection is closed at once. */
  refusing: boolean;
  /** Closes every connection. */
  cut(): void;
  /** Passes on the next request that matches, and closes its connection in place of the answer. */
  cutAfter(request: RegExp): void;
  /** Makes the open connections swallow everything, as when the server's machine has gone. */
  freeze(): void;
  /** Does so to a connection from its next request that matches. */
  freezeAt(request: RegExp): void;
}

/** Starts a relay to the server of `serverUrl`, which lasts until the running test ends. */
export async function startProxy(serverUrl: string): Promise<Proxy> {
  const target = new URL(serverUrl);
  const links = new Set<{ client: Socket; frozen: boolean }>();
  let trigger: RegExp | undefined;
  let freezer: RegExp | undefined;
  const listener = createServer((client) => {
    proxy.accepted++;
    if (proxy.refusing) return void client.destroy();
    const server = connect(Number(target.port), target.hostname);
    const link = { client, frozen: false };
    let doomed = false;
    links.add(link);
    client.on('data', (data) => {
      if (trigger?.test(data.toString('latin1'))) [doomed, trigger] = [true, undefined];
      if (freezer?.test(data.toString('latin1'))) link.frozen = true;
      if (!link.frozen) server.write(data);
    });
    server.on('data', (data) => (doomed ? client.destroy() : link.frozen || client.write(data)));
    for (const socket of [client, server]) socket.setNoDelay().on('error', () => {});
    client.on('close', () => (links.delete(link), server.destroy()));
    server.on('close', () => client.end());
  });
  await once(listener.listen(0, '127.0.0.1'), 'listening');
  const address = `127.0.0.1:${(listener.address() as AddressInfo).port}`;
  const proxy: Proxy = {
    url: Object.assign(new URL(serverUrl), { host: address }).href,
    address,
    accepted: 0,
    refusing: false,
    cut: () => links.forEach(({ client }) => client.destroy()),
    cutAfter: (request) => void (trigger = request),
    freezeAt: (request) => void (freezer = request),
    freeze: () => links.forEach((link) => (link.frozen = true)),
  };
  onTestFinished(() => {
    proxy.cut();
    listener.close();
  });
  return proxy;
}
