import { NotSupportedError, OperationalError } from '@plectrum/core';
import type { Wire } from './internals.js';
import type { PasswordSource } from './parameters.js';

/** Makes a login fail unless it is bound to its TLS connection. pg binds where it can, and otherwise goes on. */
export class RequiredChannelBinding {
  #isOffered = false;
  #isFinished = false;

  /** Follows the login that is about to start. */
  watch(wire: Wire | undefined): void {
    if (wire === undefined) {
      throw new NotSupportedError(
        'channel_binding=require needs driverInternals, to see how the login went.',
      );
    }
    wire.on('authenticationSASL', ({ mechanisms }: { mechanisms: string[] }) => {
      this.#isOffered = mechanisms.includes('SCRAM-SHA-256-PLUS');
    });
    // pg ends the connection if the proof in this message is wrong.
    wire.on('authenticationSASLFinal', () => (this.#isFinished = true));
    for (const other of ['authenticationCleartextPassword', 'authenticationMD5Password']) {
      wire.on(other, () => (this.#isOffered = false));
    }
  }

  /** `password`, as one that no other kind of login is given. */
  guard(password: PasswordSource): PasswordSource {
    return (parameters) => {
      if (this.#isOffered) return password(parameters);
      throw unbound('asked for the password in another way');
    };
  }

  /** Call it once the server has accepted the login. */
  verify(): void {
    if (!this.#isOffered || !this.#isFinished) throw unbound('accepted the login without it');
  }
}

function unbound(what: string): OperationalError {
  return new OperationalError(`channel_binding=require needs SCRAM over TLS, and the server ${what}.`);
}
