import { describe, FieldError, suggest } from '../errors/index.js';
import { ambientScope, inScope, type Lifting } from '../session/scope.js';
import { installedApplication } from './application.js';

/** Whether `withoutScopes` has lifted the models' scopes of this name for the running code. */
export function isLifted(name: string): boolean {
  for (let at = ambientScope()?.lifting; at; at = at.enclosing) if (at.names.includes(name)) return true;
  return false;
}

/**
 * Runs `fn` with the named scopes, and their guards, lifted from every model.
 *
 * @example
 * const total = await withoutScopes(['tenant'], () => Ticket.objects.count());
 */
export async function withoutScopes<T>(names: readonly string[], fn: () => T | PromiseLike<T>): Promise<T> {
  if (!Array.isArray(names) || typeof fn !== 'function')
    throw new FieldError(
      "withoutScopes() takes a list of names, then a function: withoutScopes(['tenant'], fn).",
    );
  const known = installedApplication()?.registry.scopeNames ?? [];
  for (const name of names) {
    if (!known.includes(name))
      throw new FieldError(
        `No model that is set up has the scope ${describe(name)}. ${suggest(String(name), known)}`,
      );
  }
  const lifting: Lifting = { names: [...names], enclosing: ambientScope()?.lifting };
  try {
    return await inScope({ lifting }, fn);
  } finally {
    lifting.names = [];
  }
}
