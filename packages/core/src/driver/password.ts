import { describe, ImproperlyConfigured, OperationalError } from '../errors/index.js';
import { within } from '../support/within.js';
import { messageOf } from './errors.js';
import type { Address } from './url.js';

/** Gives the password for a new connection, such as a token that expires. It is told where that goes, and as whom. */
export type PasswordFunction = (login: Address & { readonly user?: string }) => string | PromiseLike<string>;

/** `fetch`, with a limit on its time, and with errors that say where they came from. */
export function guardPassword(
  fetch: PasswordFunction,
  limit: number,
): (login: Parameters<PasswordFunction>[0]) => Promise<string> {
  const call: PasswordFunction = async (login) => {
    try {
      return await fetch(login);
    } catch (cause) {
      throw new OperationalError(`The password function failed: ${messageOf(cause)}`, { cause });
    }
  };
  return async (login) => {
    const password: unknown = await within(limit, Promise.resolve(call(login)), () => {
      throw new OperationalError(`The password function gave no answer within connectTimeout (${limit} ms).`);
    });
    if (typeof password === 'string') return password;
    const found = typeof password === 'number' ? 'a number' : describe(password);
    throw new ImproperlyConfigured(`The password function must give a string, not ${found}.`);
  };
}
