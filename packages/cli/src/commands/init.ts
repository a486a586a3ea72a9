import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { Option, type Command } from 'commander';
import { CONFIG_FILES, packageNameIn, type PackageName } from '../project.js';
import { CommandError, say } from '../terminal.js';
import { toolchainIn, type Toolchain } from '../toolchain.js';
import { addCommand } from './define.js';

const BACKENDS = ['sqlite', 'postgres', 'mysql', 'oracle'] as const;

type Backend = (typeof BACKENDS)[number];

interface Layout extends Toolchain {
  app: string;
  backend: Backend;
  core: PackageName;
  /** Where source files go: `src/`, or nothing. */
  sources: string;
}

export function checkAppName(app: string): void {
  const isKeyword =
    /^(default|class|import|export|new|delete|function|package|public|private|static|case|interface)$/.test(
      app,
    );
  if (/^[A-Za-z]\w*$/.test(app) && !isKeyword) return;
  throw new CommandError(
    `'${app}' cannot name an app. Use a word that could name a variable, such as 'shop'.`,
  );
}

/** The declaration that lets the compiler check an app's queries. */
export function appsDeclaration(core: PackageName, app: string, ending = '.js'): string {
  return `declare module '${core}' {
  interface Apps {
    ${app}: typeof import('./models${ending}');
  }
}
`;
}

function configSource({ app, backend, core, sources, importEnding }: Layout): string {
  const settings = backend === 'sqlite' ? "name: 'db.sqlite3'" : 'url: process.env.DATABASE_URL';
  return `import { defineConfig } from '${core}';
import { DatabaseWrapper } from '${core === 'plectrum' ? 'plectrum/' : '@plectrum/backend-'}${backend}';
import * as ${app} from './${sources}${app}/models${importEnding}';

// The plectrum command reads this file. Your application passes it to setup().
export default defineConfig({
  apps: { ${app} },
  databases: { default: new DatabaseWrapper({ ${settings} }) },
});
`;
}

function modelsSource({ app, core, extension, importEnding }: Layout): string {
  const declaration = `\n// This lets the compiler check queries on the models that this file exports.\n${appsDeclaration(core, app, importEnding)}`;
  return `import { BooleanField, CharField, DateTimeField, model } from '${core}';
${extension.endsWith('ts') ? declaration : ''}
export class Task extends model('${app}.Task', {
  fields: {
    title: CharField({ maxLength: 200 }),
    done: BooleanField({ default: false }),
    createdAt: DateTimeField({ autoNowAdd: true }),
  },
}) {}
`;
}

function dbSource({ app, core, sources, importEnding }: Layout): string {
  return `import { setup } from '${core}';
import config from '${sources ? '..' : '.'}/plectrum.config${importEnding}';

// Import the models from here. Each bundle and each reload needs this call, so put no guard around it.
setup(config);

export * from './${app}/models${importEnding}';
`;
}

function sayWhatIsLeft({ backend, core, packages, add, exec }: Layout): void {
  // Migration files import the last, and pnpm lets them only if the project lists it.
  const needed = ['core', `backend-${backend}`, 'migrations'].map((name) => `@plectrum/${name}`);
  const missing = core === 'plectrum' ? [] : needed.filter((name) => !packages.has(name));
  const steps = [
    ...(missing.length > 0 ? [add + missing.join(' ')] : []),
    ...(backend === 'sqlite' ? [] : [`Put DATABASE_URL=${backend}://user:password@host/name in .env.local`]),
    `${exec} makemigrations`,
    `${exec} migrate`,
  ];
  say(`\nNext:\n${steps.map((step) => `  ${step}`).join('\n')}`);
}

interface InitFlags {
  app?: string;
  backend?: Backend;
  js?: boolean;
}

function layoutFor(flags: InitFlags): Layout {
  const toolchain = toolchainIn(process.cwd(), flags.js ? 'js' : 'ts');
  const { packages, reloads } = toolchain;
  const installed = BACKENDS.find((name) => packages.has(`@plectrum/backend-${name}`));
  return {
    ...toolchain,
    // Next.js takes a folder named app for its routes.
    app: flags.app ?? (packages.has('next') ? 'main' : 'app'),
    backend: flags.backend ?? installed ?? 'sqlite',
    core: packageNameIn(process.cwd()),
    sources: reloads && existsSync('src') ? 'src/' : '',
  };
}

function init(flags: InitFlags): void {
  const layout = layoutFor(flags);
  const { app, sources, extension } = layout;
  checkAppName(app);
  const files = {
    [`plectrum.config.${extension}`]: configSource(layout),
    [`${sources}${app}/models.${extension}`]: modelsSource(layout),
  };
  const models = ['ts', 'mts', 'js', 'mjs'].map((ending) => `${sources}${app}/models.${ending}`);
  const existing = [...CONFIG_FILES, ...models].find(existsSync);
  if (existing) throw new CommandError(`${existing} exists already, so nothing was written.`);
  const db = `${sources}db.${extension}`;
  if (layout.reloads && !existsSync(db)) files[db] = dbSource(layout);
  else if (layout.reloads) say(`${db} exists already. Put this there, or beside it:\n\n${dbSource(layout)}`);

  for (const path of Object.keys(files)) mkdirSync(dirname(path), { recursive: true });
  for (const [path, source] of Object.entries(files)) {
    writeFileSync(path, source, { flag: 'wx' });
    say(`Wrote ${path}`);
  }
  sayWhatIsLeft(layout);
}

export function addInit(program: Command): void {
  const examples = ['init', 'init --backend postgres --app shop --js'];
  const backend = new Option('--backend <name>', 'the database (default: the installed one, or sqlite)');
  addCommand(program, 'init', 'Write a config and a first model', examples)
    .option('--app <name>', 'the name of the first app (default: app, or main in Next.js)')
    .addOption(backend.choices(BACKENDS))
    .option('--js', 'write JavaScript instead of TypeScript')
    .action(init);
}
