import { connection } from '@plectrum/core';
import { ForeignKeyField, type Field, type ModelMeta } from '@plectrum/core/backend';
import type { Command } from 'commander';
import { inspectDatabase } from '../inspect/models.js';
import { chooseModels, type Project } from '../project.js';
import { CommandError, paint, plural, print, say } from '../terminal.js';
import { addCommand, databaseOption, inProject, type WithDatabase } from './define.js';
import { checkAppName } from './init.js';

/** Loading the project has run the checks, so what is left is to say so, and to try a database if asked. */
async function check(_: Project, { database }: WithDatabase): Promise<void> {
  const models = chooseModels([]);
  if (database !== undefined) {
    const db = connection(database);
    await db.introspection.tableNames();
    const problems = await db.checkDatabase(models);
    if (problems.length > 0) throw new CommandError(problems.join('\n'));
    // Writing the tables' SQL finds what this version of the server cannot do.
    await db.schemaEditor((editor) => editor.createModels(models), { collectSql: true });
  }
  say(`No problems found in ${plural(models.length, 'model')}.`);
}

async function inspect(
  project: Project,
  tables: string[],
  flags: WithDatabase & { app: string; managed?: boolean; js?: boolean },
): Promise<void> {
  checkAppName(flags.app);
  const typed = !flags.js && project.extension.endsWith('ts');
  const options = {
    app: flags.app,
    managed: flags.managed === true,
    packageName: project.packageName,
    typed,
  };
  const { source, warnings } = await inspectDatabase(connection(flags.database), tables, options);
  await print(source);
  for (const warning of warnings) say(`${paint('yellow', 'warning:')} ${warning}`);
}

const entity = ({ label }: ModelMeta): string => `"${label}"`;

function attribute(field: Field): string {
  const keys = [
    field.model.pkFields.includes(field) ? 'PK' : field.unique && 'UK',
    field instanceof ForeignKeyField && 'FK',
  ];
  const type = field.valueField.type.name.replace(/Field$/, '');
  return `    ${type} ${field.attname} ${keys.filter(Boolean).join(', ')}`.trimEnd();
}

function relationships(meta: ModelMeta): string[] {
  if (meta.proxy) return [`  ${entity(meta)} ||..|| ${entity(meta.concrete)} : "proxy of"`];
  const keys = meta.localFields
    .filter((field) => field instanceof ForeignKeyField)
    .map((key) => {
      const ends = `${key.unique ? '|o' : '}o'}--${key.null ? 'o|' : '||'}`;
      return `  ${entity(meta)} ${ends} ${entity(key.target)} : "${key.parentLink ? 'extends' : key.name}"`;
    });
  return [
    ...keys,
    ...meta.localManyToMany.map(
      ({ target, name }) => `  ${entity(meta)} }o--o{ ${entity(target)} : "${name}"`,
    ),
  ];
}

async function graph(_: Project, names: string[]): Promise<void> {
  const models = chooseModels(names);
  const entities = models
    .filter(({ proxy }) => !proxy)
    .flatMap((meta) => [`  ${entity(meta)} {`, ...meta.localFields.map(attribute), '  }']);
  await print(`${['erDiagram', ...entities, ...models.flatMap(relationships)].join('\n')}\n`);
}

export function addModelCommands(program: Command): void {
  addCommand(program, 'check', 'Check the config and the models', ['check', 'check --database default'])
    .option('--database <alias>', 'also connect, and check that this database can hold the models')
    .action(inProject(check));

  addCommand(program, 'inspectdb [tables...]', 'Print models for the tables and views that a database has', [
    'inspectdb --app shop > shop/models.ts',
    'inspectdb --app shop --managed customer invoice',
  ])
    .requiredOption('--app <name>', 'the app that the models belong to')
    .option('--managed', 'let migrations manage the tables')
    .option('--js', 'print JavaScript, even in a TypeScript project')
    .addOption(databaseOption())
    .action(inProject(inspect));

  addCommand(program, 'graph [apps...]', 'Print a Mermaid diagram of the models', [
    'graph > models.mmd',
    'graph shop zoo.Pen',
  ]).action(inProject(graph));
}
