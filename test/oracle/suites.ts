// The kit's suites that H2 can stand in for: they need one connection, and little that only Oracle has.
import { afterAll, beforeAll, describe } from 'vitest';
import { Kit } from '../../packages/backend-testkit/src/kit.js';
import * as suites from '../../packages/backend-testkit/src/suites/index.js';
import { standIn } from '../../test-support/oracle-stand-in.js';
import { startH2 } from './h2.js';
import { FAILING_ON_H2 } from './known-differences.js';

const { scopes, guards, nestedResults, pages, trees, writes, nestedCreate, randomShapes } = suites;

/** Declares those suites, and adds what they send to `statements`. */
export function testSuitesOnH2(statements: Set<string>): void {
  let h2: Awaited<ReturnType<typeof startH2>>;
  beforeAll(async () => void (h2 = await startH2()));
  afterAll(() => h2.stop());
  const wrapper = (settings?: object): ReturnType<typeof standIn> =>
    standIn((sql, values, options) => (statements.add(sql), h2.server(sql, values, options)), {
      name: 'h2',
      ...settings,
      pool: { max: 1 },
    });
  for (const { name, define } of [
    scopes,
    guards,
    nestedResults,
    pages,
    trees,
    writes,
    nestedCreate,
    randomShapes,
  ])
    describe(name, () => define(new Kit({ wrapper, expectedFailures: FAILING_ON_H2 }, name)));
}
