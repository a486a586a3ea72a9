import { BlockList, isIP } from 'node:net';
import { checkServerIdentity, TLSSocket } from 'node:tls';
import { ImproperlyConfigured } from '@plectrum/core';
import type { Address } from '@plectrum/core/backend';
import type { ConnectionOptions } from 'mysql2';
import type { TimeZones } from '../dialect/zones.js';
import type { Settings } from '../settings.js';
import { MysqlConnection } from './connection.js';
import { fileOptions, loginOptions } from './parameters.js';
import { tlsOf } from './tls.js';

const LOOPBACK = new BlockList();
LOOPBACK.addSubnet('127.0.0.0', 8);
LOOPBACK.addAddress('::1', 'ipv6');

/** Given an IP address, the driver checks the certificate against the name `localhost`. */
function verifyAddress(connection: MysqlConnection, { host = '', ssl }: ConnectionOptions): void {
  if (typeof ssl !== 'object' || !ssl.verifyIdentity || ssl.rejectUnauthorized === false) return;
  if (!isIP(host) || LOOPBACK.check(host, isIP(host) === 6 ? 'ipv6' : 'ipv4')) return;
  const { socket } = connection.internals;
  if (!(socket instanceof TLSSocket)) {
    throw new ImproperlyConfigured("Checking the server's identity needs its host name, not its address.");
  }
  const mismatch = checkServerIdentity(host, socket.getPeerCertificate());
  if (mismatch) throw mismatch;
}

/** Opens a connection and does `work` on it, within `connectTimeout`. It stays open only if that succeeds. */
export async function openConnection(
  settings: Settings,
  address: Address,
  zones: TimeZones,
  work: (connection: MysqlConnection) => Promise<unknown>,
): Promise<MysqlConnection> {
  const kill = async (threadId: number): Promise<void> => {
    const other = await openConnection(settings, address, zones, (one) =>
      one.command(`KILL QUERY ${threadId}`),
    );
    await other.close();
  };

  async function attempt(options: ConnectionOptions): Promise<MysqlConnection> {
    const connection = new MysqlConnection(options, settings, zones, kill);
    let timer: NodeJS.Timeout | undefined;
    const expired = new Promise<never>((_, reject) => {
      timer = setTimeout(() => reject(new Error('timeout expired')), settings.connectTimeout);
    });
    try {
      await Promise.race([work(connection), expired]);
      verifyAddress(connection, options);
      return connection;
    } catch (error) {
      await connection.close();
      throw error;
    } finally {
      clearTimeout(timer);
    }
  }

  const options = await loginOptions(settings, address);
  try {
    return await attempt(options);
  } catch (error) {
    const lacksTls = (error as { code?: string }).code === 'HANDSHAKE_NO_SSL_SUPPORT';
    const mayGoWithout =
      typeof options.ssl === 'object' && tlsOf(settings, fileOptions(settings)).mode === 'PREFERRED';
    if (!lacksTls || !mayGoWithout) throw error;
    return attempt({ ...options, ssl: undefined });
  }
}
