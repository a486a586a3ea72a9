import type { Command } from 'commander';
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { AppFile, type ImportContext } from '../django/app-file.js';
import { describeProject, type DjangoProject } from '../django/description.js';
import { chooseApps, CONTENT_TYPES, Layout } from '../django/layout.js';
import { Names } from '../django/names.js';
import { block, oneLine, propertyKey, quote, specifierOf } from '../django/source.js';
import { packageNameIn } from '../project.js';
import { CommandError, plural, print, say } from '../terminal.js';
import { toolchainIn } from '../toolchain.js';
import { addCommand } from './define.js';

/** The words that Python allows as an app's label, and JavaScript not as a name. */
const KEYWORDS = new Set(
  `arguments await case catch const debugger default delete do enum eval export extends false function implements instanceof
   interface let new null package private protected public static super switch this throw true typeof var void`.split(
    /\s+/,
  ),
);

function appsFile(apps: readonly string[], { packageName, extension }: ImportContext): string {
  const local = (app: string): string => (KEYWORDS.has(app) ? `${app}App` : app);
  const from = (app: string): string =>
    app === CONTENT_TYPES ? specifierOf('contrib-contenttypes', packageName) : `./${app}/models${extension}`;
  const imports = apps.map((app) => `import * as ${local(app)} from ${quote(from(app))};\n`);
  return `${imports.join('')}\nexport default ${block(apps.map((app) => (local(app) === app ? app : `${propertyKey(app)}: ${local(app)}`)))};\n`;
}

function adviceOn({ timeZone, useTz }: DjangoProject): string[] {
  if (!useTz)
    return [
      `The project has USE_TZ = False, so its tables may hold times of ${timeZone}. They are read here as UTC.`,
    ];
  return timeZone === 'UTC' ? [] : [`Give the config timeZone: ${quote(timeZone)}, as the project has.`];
}

async function importDjango(
  wanted: string[],
  flags: { manage: string; out: string; managed?: boolean },
): Promise<void> {
  const project = await describeProject(flags.manage);
  const names = new Names(project);
  const apps = chooseApps(names, wanted);
  if (apps.length === 0) throw new CommandError('Django has no models to import. Nothing was written.');
  const context: ImportContext = {
    names,
    layout: new Layout(names, apps),
    packageName: packageNameIn(resolve(flags.out)),
    managed: flags.managed === true,
    extension: toolchainIn(process.cwd(), 'ts').importEnding.replace('.m', '.'),
  };
  const files = new Map(
    apps
      .filter((app) => app !== CONTENT_TYPES)
      .map((app) => [join(flags.out, app, 'models.ts'), new AppFile(app, context)]),
  );
  const texts = new Map([...files].map(([path, file]) => [path, file.text()])).set(
    join(flags.out, 'apps.ts'),
    appsFile(apps, context),
  );

  const existing = [...texts.keys()].filter((path) => existsSync(path));
  if (existing.length > 0)
    throw new CommandError(
      `Nothing was written, because these exist. Choose another --out.\n${existing.join('\n')}`,
    );
  for (const [path, text] of texts) {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, text, { flag: 'wx' });
    say(`Wrote ${path}`);
  }
  const needed = wanted.length > 0 ? apps.filter((app) => !wanted.includes(app)) : [];
  if (needed.length > 0) say(`The models refer to ${needed.join(', ')}, which came along.`);
  adviceOn(project).forEach(say);
  const left = [...files.values()].flatMap((file) => file.leftBehind);
  if (left.length > 0)
    await print(
      `${plural(left.length, 'thing')} stayed behind in Python:\n${left.map((line) => `  ${oneLine(line)}\n`).join('')}`,
    );
}

export function addImportDjango(program: Command): void {
  addCommand(program, 'importdjango [apps...]', 'Write models for those of a Django project', [
    'importdjango --manage "python manage.py" --out src/models',
    'importdjango shop --manage "docker compose exec -T web python manage.py" --out src/models',
  ])
    .option('--manage <command>', "the command that runs the project's manage.py", 'python manage.py')
    .requiredOption('--out <folder>', 'where the files go')
    .option('--managed', 'let migrations manage the tables')
    .action(importDjango);
}
