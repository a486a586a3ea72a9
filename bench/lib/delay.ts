// A proxy on loopback that is late with each answer of the server, as a network is. It has a process of its own.
import { connect, createServer, type AddressInfo } from 'node:net';

const [host, port, milliseconds] = process.argv.slice(2);

const proxy = createServer({ noDelay: true }, (client) => {
  const server = connect({ host, port: Number(port), noDelay: true });
  client.on('data', (bytes) => server.write(bytes));
  server.on('data', (bytes) => setTimeout(() => client.write(bytes), Number(milliseconds)));
  const end = (): void => [client, server].forEach((socket) => socket.destroy());
  for (const socket of [client, server]) socket.on('error', end).on('close', end);
});

proxy.listen(0, '127.0.0.1', () => process.send!((proxy.address() as AddressInfo).port));
process.on('disconnect', () => process.exit());
