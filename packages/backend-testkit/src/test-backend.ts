import { describe } from 'vitest';
import { Kit } from './kit.js';
import type { BackendUnderTest } from './options.js';
import { casesAmongHiddenRows, casesOnDjangoTables, casesOnOwnTables } from './recorded/suites.js';
import * as suites from './suites/index.js';

/** Declares, in the calling Vitest file, the behaviour suites and the recorded cases for one backend. */
export function testBackend(backend: BackendUnderTest): void {
  const recorded = [casesOnOwnTables, casesAmongHiddenRows];
  if (backend.loadDjangoDump) recorded.push(casesOnDjangoTables);
  for (const { name, define } of [...Object.values(suites), ...recorded]) {
    describe(name, () => define(new Kit(backend, name)));
  }
}
