import { DatabaseError, NotSupportedError, OperationalError } from '../errors/index.js';
import type { DriverConnection } from './connection.js';
import { messageOf } from './errors.js';
import type { Address } from './url.js';

/** Shorter passwords would be found inside ordinary words. */
const SHORTEST_REDACTED = 4;

/** Opens connections to whichever host answers, starting with the one that answered last. */
export class Failover {
  #current = 0;

  constructor(
    private readonly addresses: () => readonly Address[],
    private readonly connect: (address: Address) => Promise<DriverConnection>,
    private readonly wrapError: (error: unknown) => Error,
  ) {}

  async open(alias: string, password: string | undefined): Promise<DriverConnection> {
    const addresses = this.addresses();
    const first = this.#current;
    const failures: { text: string; error: unknown }[] = [];
    for (let step = 0; step < addresses.length; step++) {
      const index = (first + step) % addresses.length;
      const { host, port } = addresses[index];
      try {
        const connection = await this.connect(addresses[index]);
        this.#current = index;
        return connection;
      } catch (error) {
        const wrapped = this.wrapError(error);
        // Wrong settings are as wrong on the next host.
        if (!(wrapped instanceof DatabaseError) || wrapped instanceof NotSupportedError) throw wrapped;
        const place = host === undefined ? '' : `${host}${port === undefined ? '' : `:${port}`}: `;
        failures.push({ text: place + messageOf(error), error });
      }
    }
    let reasons = failures.map(({ text }) => text).join('; ');
    if (password && password.length >= SHORTEST_REDACTED) reasons = reasons.replaceAll(password, '***');
    const cause = failures.at(-1)?.error;
    throw new OperationalError(`Could not connect to database '${alias}'. ${reasons}`, { cause });
  }
}
