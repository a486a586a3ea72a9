// Follows the tutorial in an empty folder, on the built packages. `npm test` builds them first.
import { execFile } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import { blocksOf, root } from '../../test-support/pages.js';

const PROGRAMS: Record<string, string> = {
  plectrum: join(root, 'packages/cli/bin/plectrum.js'),
  tsx: join(root, 'node_modules/tsx/dist/cli.mjs'),
};

test('the tutorial prints what it says', async () => {
  const cwd = mkdtempSync(join(tmpdir(), 'plectrum-tutorial-'));
  onTestFinished(() => rmSync(cwd, { recursive: true }));
  // These two stand for its `npm` commands.
  writeFileSync(join(cwd, 'package.json'), '{ "type": "module" }');
  symlinkSync(join(root, 'node_modules'), join(cwd, 'node_modules'), 'junction');

  let printed = '';
  let compared = 0;
  for (const { language, text, file } of blocksOf('docs/tutorial.md')) {
    if (file) {
      mkdirSync(dirname(join(cwd, file)), { recursive: true });
      writeFileSync(join(cwd, file), text);
    } else if (language === 'sh') {
      for (const [, program, args] of text.matchAll(/^npx (\w+) (.*)/gm)) {
        const env = { ...process.env, FORCE_COLOR: '0' };
        printed = (
          await promisify(execFile)(process.execPath, [PROGRAMS[program], ...args.split(' ')], { cwd, env })
        ).stdout;
      }
    } else {
      expect(printed).toBe(text);
      compared++;
    }
  }
  expect(compared).toBe(3);
}, 120_000);
