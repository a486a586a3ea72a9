// Migration operations that only PostgreSQL has. This entry point needs @plectrum/migrations.
import {
  allowMigrate,
  TableConstraint,
  truncateName,
  unknownOptions,
  type DatabaseOperations,
  type DatabaseSchemaEditor,
  type Origin,
  type TableIndex,
} from '@plectrum/core/backend';
import {
  AddConstraint,
  AddIndex,
  AlterModelTable,
  MigrationError,
  RemoveIndex,
  type Operation,
  type OperationContext,
} from '@plectrum/migrations';

type Step = (context: OperationContext) => Promise<void>;

const originOf = (name: string, ...args: unknown[]): Origin => ({
  name,
  module: '@plectrum/contrib-postgres/migrations',
  args,
});

const isPostgres = ({ editor }: OperationContext): boolean => editor.db.vendor === 'postgresql';

/** Installs an extension, such as `pg_trgm`, unless it is there. On another database it does nothing. */
export function CreateExtension(name: string): Operation {
  const running =
    (command: string): Step =>
    async (context) => {
      const { editor, app } = context;
      if (!isPostgres(context) || !allowMigrate(editor.db.alias, app)) return;
      await editor.execute(`${command} ${editor.db.operations.quoteName(name)}`);
    };
  return {
    origin: originOf('CreateExtension', name),
    description: `Create extension ${name}`,
    resumable: true,
    forwards: running('CREATE EXTENSION IF NOT EXISTS'),
    backwards: running('DROP EXTENSION IF EXISTS'),
  };
}

/** How a collation compares. */
interface CollationOptions {
  /** Such as `'und-u-ks-level2'`, which ignores case. */
  locale: string;
  /** The default is `'libc'`. */
  provider?: 'libc' | 'icu' | 'builtin';
  /** `false` lets different texts be equal, as a collation that ignores case must. */
  deterministic?: boolean;
}

/** The steps that create and drop a collation. */
function collationSteps(name: string, options: CollationOptions): [create: Step, drop: Step] {
  const problems = unknownOptions(`The collation ${name}`, options ?? {}, [
    'locale',
    'provider',
    'deterministic',
  ]);
  if (typeof options?.locale !== 'string') problems.push(`The collation ${name} needs a locale.`);
  if (problems.length > 0) throw new MigrationError(problems.join('\n'));
  const { locale, provider = 'libc', deterministic = true } = options;
  const running =
    (write: (operations: DatabaseOperations) => string): Step =>
    async (context) => {
      const { editor, app } = context;
      if (isPostgres(context) && allowMigrate(editor.db.alias, app))
        await editor.execute(write(editor.db.operations));
    };
  return [
    running((operations) => {
      const settings = `locale = ${operations.literal(locale)}, provider = ${operations.literal(provider)}, deterministic = ${deterministic !== false}`;
      return `CREATE COLLATION ${operations.quoteName(name)} (${settings})`;
    }),
    running((operations) => `DROP COLLATION ${operations.quoteName(name)}`),
  ];
}

/** Creates a collation, for `dbCollation` and `Collate`. On another database it does nothing. */
export function CreateCollation(name: string, options: CollationOptions): Operation {
  const [forwards, backwards] = collationSteps(name, options);
  return {
    origin: originOf('CreateCollation', name, options),
    description: `Create collation ${name}`,
    resumable: true,
    forwards,
    backwards,
  };
}

/** Drops a collation. The options are those that it was created with, so that this can be reversed. */
export function RemoveCollation(name: string, options: CollationOptions): Operation {
  const [backwards, forwards] = collationSteps(name, options);
  return {
    origin: originOf('RemoveCollation', name, options),
    description: `Remove collation ${name}`,
    resumable: true,
    forwards,
    backwards,
  };
}

function tableOf({ editor, app, to }: OperationContext, model: string): string {
  const { dbTable } = to.get(`${app}.${model}`);
  return dbTable ?? truncateName(`${app}_${model.toLowerCase()}`, editor.db.features.maxNameLength);
}

const INVALID_INDEXES = `SELECT indexrelid::regclass::text AS name, relname::text AS bare FROM pg_index JOIN pg_class c ON c.oid = indexrelid
  WHERE NOT indisvalid AND indrelid = to_regclass(%s)`;

interface InvalidIndex {
  /** As SQL. */
  name: string;
  bare: string;
}

/** A concurrent build that fails leaves an invalid index behind, which would stop the next attempt. */
function cleaningUp(model: string, index: string | object, build: Step): Step {
  return async (context) => {
    const { editor } = context;
    if (!isPostgres(context) || editor.collecting) return build(context);
    const table = editor.db.operations.quoteTable(tableOf(context, model));
    const invalid = (): Promise<InvalidIndex[]> => editor.db.query<InvalidIndex>(INVALID_INDEXES, [table]);
    const drop = async (indexes: readonly InvalidIndex[]): Promise<void> => {
      for (const { name } of indexes) await editor.db.execute(`DROP INDEX CONCURRENTLY ${name}`);
    };
    const earlier = await invalid();
    // A run that was killed could not clean up after itself.
    await drop(
      earlier.filter(({ bare }) => bare === (typeof index === 'string' ? index : (index as TableIndex).name)),
    );
    const others = (await invalid()).map(({ name }) => name);
    try {
      await build(context);
    } catch (error) {
      // If the connection is gone too, the first error is the one to report.
      await drop((await invalid().catch(() => [])).filter(({ name }) => !others.includes(name)));
      throw error;
    }
  };
}

/** As `AddIndex`, without blocking writes to the table. Its migration needs `atomic: false`. */
export function AddIndexConcurrently(model: string, index: object): Operation {
  const { changeState, description, forwards, backwards } = AddIndex(model, index);
  return {
    origin: originOf('AddIndexConcurrently', model, index),
    description: `${description}, concurrently`,
    concurrently: true,
    resumable: true,
    changeState,
    forwards: cleaningUp(model, index, forwards),
    backwards,
  };
}

/** As `RemoveIndex`, without blocking the table. Its migration needs `atomic: false`. */
export function RemoveIndexConcurrently(model: string, index: string | object): Operation {
  const { changeState, description, forwards, backwards } = RemoveIndex(model, index);
  return {
    origin: originOf('RemoveIndexConcurrently', model, index),
    description: `${description}, concurrently`,
    concurrently: true,
    resumable: true,
    changeState,
    forwards,
    backwards: cleaningUp(model, index, backwards!),
  };
}

/** Runs a step's statements with a change to each. */
function rewriting(step: Step, rewrite: (sql: string) => string): Step {
  return async (context) => {
    const { editor } = context;
    if (!isPostgres(context)) return step(context);
    await editor.execute((await statementsOf(step, context)).map(rewrite));
  };
}

/** What a step would run. That is nothing if the routers keep its model out, or the model is not managed. */
async function statementsOf(step: Step, context: OperationContext): Promise<string[]> {
  const collector = new (context.editor.constructor as typeof DatabaseSchemaEditor)(context.editor.db, {
    collectSql: true,
  });
  await step({ ...context, editor: collector, once: undefined });
  return collector.collectedSql;
}

/**
 * Adds a check that new and changed rows must meet, without reading the rows that are there. `ValidateConstraint`
 * checks those later. On another database it is `AddConstraint`.
 */
export function AddConstraintNotValid(model: string, constraint: object): Operation {
  if (!(constraint instanceof TableConstraint) || constraint.type.name !== 'CheckConstraint')
    throw new MigrationError(
      'AddConstraintNotValid() takes a CheckConstraint. PostgreSQL cannot put off any other.',
    );
  const { changeState, description, forwards, backwards } = AddConstraint(model, constraint);
  return {
    origin: originOf('AddConstraintNotValid', model, constraint),
    description: `${description}, for new rows`,
    resumable: true,
    changeState,
    forwards: rewriting(forwards, (sql) => `${sql} NOT VALID`),
    backwards,
  };
}

/**
 * Checks the existing rows against a constraint that was added `NOT VALID`, while reads and writes go on. Put it in a
 * later migration than that one, whose lock lasts until its commit. On another database it does nothing.
 */
export function ValidateConstraint(model: string, name: string): Operation {
  return {
    origin: originOf('ValidateConstraint', model, name),
    description: `Validate constraint ${name} of ${model}`,
    resumable: true,
    async forwards(context) {
      const { editor, app, to } = context;
      // The table is here exactly if an operation on it would run something.
      const probe = AlterModelTable(model, 'probe');
      const renamed = to.clone();
      probe.changeState!(renamed, app);
      if (
        !isPostgres(context) ||
        (await statementsOf(probe.forwards, { ...context, to: renamed })).length === 0
      )
        return;
      const { operations } = editor.db;
      await editor.execute(
        `ALTER TABLE ${operations.quoteTable(tableOf(context, model))} VALIDATE CONSTRAINT ${operations.quoteName(name)}`,
      );
    },
    backwards: async () => {},
  };
}
