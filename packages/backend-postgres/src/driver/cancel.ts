import { connect } from 'node:net';
import type { BackendKey } from './internals.js';

const CANCEL_REQUEST_CODE = 80877102;

/** The request goes over a socket of its own, which the server closes once it has passed it on. */
export function sendCancel(host: string, port: number, key: BackendKey, timeout: number): Promise<void> {
  const request = Buffer.alloc(16);
  const words = [request.length, CANCEL_REQUEST_CODE, key.processID, key.secretKey];
  words.forEach((word, at) => request.writeInt32BE(word, at * 4));
  return new Promise((resolve, reject) => {
    const socket = host.startsWith('/') ? connect(`${host}/.s.PGSQL.${port}`) : connect(port, host);
    socket.setTimeout(timeout, () => socket.destroy(new Error('The server did not answer.')));
    socket.on('error', reject).on('close', () => resolve());
    socket.resume().write(request);
  });
}
