// Builds the packages: all of them, or the folders named. `--js` leaves out the declarations, which take longest.
import { rmSync } from 'node:fs';
import { basename, join } from 'node:path';
import { parseArgs } from 'node:util';
import { build } from 'esbuild';
import { writeLlmsFiles } from './llms.mjs';
import { root, workspaces } from './workspaces.mjs';

const TSCONFIG = join(root, 'tsconfig.base.json');

/** A few files in place of hundreds, since Node takes a while over each. They are not minified. */
async function buildCode({ folder, entries }) {
  await build({
    absWorkingDir: folder,
    entryPoints: entries.map(({ source }) => source),
    outbase: 'src',
    outdir: 'dist',
    bundle: true,
    packages: 'external',
    // Entry points share chunks, so that there is one registry and one copy of each class.
    splitting: true,
    platform: 'node',
    format: 'esm',
    target: 'node20',
    sourcemap: true,
    // The sources ship beside the maps.
    sourcesContent: false,
    tsconfig: TSCONFIG,
    logLevel: 'silent',
  });
}

/** One declaration file and one map for each source file. */
async function buildDeclarations({ folder, entries }) {
  const { default: ts } = await import('typescript');
  const { config } = ts.readConfigFile(TSCONFIG, ts.sys.readFile);
  const program = ts.createProgram(
    entries.map(({ source }) => source),
    {
      ...ts.convertCompilerOptionsFromJson(config.compilerOptions, root).options,
      rootDir: join(folder, 'src'),
      outDir: join(folder, 'dist'),
      typeRoots: [join(root, 'node_modules', '@types')],
      declaration: true,
      declarationMap: true,
      emitDeclarationOnly: true,
      // `npm run typecheck` checks the bodies.
      noCheck: true,
    },
  );
  const { diagnostics } = program.emit();
  if (diagnostics.length > 0) throw new Error(ts.formatDiagnostics(diagnostics, ts.createCompilerHost({})));
}

const { values, positionals } = parseArgs({ options: { js: { type: 'boolean' } }, allowPositionals: true });

for (const workspace of workspaces()) {
  const { folder, manifest } = workspace;
  if (positionals.length > 0 && !positionals.includes(basename(folder))) continue;
  try {
    rmSync(join(folder, 'dist'), { recursive: true, force: true });
    await buildCode(workspace);
    if (!values.js) await buildDeclarations(workspace);
    console.error(`Built ${manifest.name}`);
  } catch (error) {
    console.error(`Could not build ${manifest.name}: ${error.message}`);
    process.exitCode = 1;
  }
}

writeLlmsFiles();
