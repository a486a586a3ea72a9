// Gives the tests a Python that has Django.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { TestProject } from 'vitest/node';
import { fromCondaForge } from '../../test-support/programs.js';

declare module 'vitest' {
  interface ProvidedContext {
    python: string;
  }
}

export default function setup(project: TestProject): (() => void) | undefined {
  if (process.env.PLECTRUM_TEST_PYTHON)
    return void project.provide('python', process.env.PLECTRUM_TEST_PYTHON);
  const folder = mkdtempSync(join(tmpdir(), 'plectrum-django-'));
  const programs = fromCondaForge(['django=5.2', 'python=3.12', 'psycopg', 'django-taggit'], folder);
  project.provide('python', join(programs, 'python'));
  return () => rmSync(folder, { recursive: true, force: true });
}
