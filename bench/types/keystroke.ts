// What one keystroke costs an editor at 200 models, beside Drizzle. After `npm run bench` has installed the peers:
// npx tsx bench/types/keystroke.ts
import { readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { median } from '../lib/report.js';
import { generate, generateDrizzle } from './generate.js';

const [MODELS, EDITS] = [200, 15];
const folder = join(import.meta.dirname, 'project');

/** Edits a file that ends in `typed` and then `rest`, and asks for the completions between the two. */
function measure(typed: string, rest: string, expected: string): Record<string, number> {
  const { config } = ts.readConfigFile(join(folder, 'tsconfig.json'), ts.sys.readFile);
  const { options } = ts.convertCompilerOptionsFromJson({ ...config.compilerOptions, types: [] }, folder);
  const draft = join(folder, 'draft.ts');
  const files = readdirSync(folder)
    .filter((name) => name.endsWith('.ts'))
    .map((name) => join(folder, name));
  let version = 0;
  const service = ts.createLanguageService({
    ...ts.sys,
    useCaseSensitiveFileNames: () => true,
    getDefaultLibFileName: ts.getDefaultLibFilePath,
    getCompilationSettings: () => options,
    getScriptFileNames: () => [...files, draft],
    getScriptVersion: (name) => String(name === draft ? version : 0),
    getScriptSnapshot: (name) => ts.ScriptSnapshot.fromString(ts.sys.readFile(name) ?? ''),
  });
  const times = Array.from({ length: EDITS }, () => {
    writeFileSync(draft, typed + rest + ' '.repeat(++version));
    const start = performance.now();
    const offered = service.getCompletionsAtPosition(draft, typed.length, {})?.entries ?? [];
    if (!offered.some(({ name }) => name === expected)) throw new Error(`${expected} was not offered.`);
    return performance.now() - start;
  });
  return {
    instantiations: service.getProgram()!.getInstantiationCount(),
    'median ms': Math.round(median(times)),
  };
}

try {
  generate(folder, MODELS, join(import.meta.dirname, '../../packages/core/dist/index.d.ts'));
  const plectrum = measure(
    "import { Model3 } from './app0.js'; Model3.objects.filter({ parent__",
    ' })',
    'parent__name',
  );
  generateDrizzle(folder, MODELS);
  const drizzle = measure(
    "import { db } from './schema.js'; db.query.model3.findMany({ where: { parent: { ",
    ' } } })',
    'name',
  );
  console.table({ plectrum, drizzle });
} finally {
  rmSync(folder, { recursive: true, force: true });
}
