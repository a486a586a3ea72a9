// What `python/describe_models.py` prints, and how it is asked.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { CommandError } from '../terminal.js';

/** Code, which cannot be carried over. */
export interface Python {
  readonly $: 'python';
  /** Its module and its name. */
  readonly path: string;
  /** Its file and line. */
  readonly where: string;
}

/** An expression, an index, a constraint or a validator, as the call that made it. */
export interface Call extends Omit<Python, '$'> {
  readonly $: 'call';
  readonly args: readonly Described[];
  readonly options: Options;
}

export interface Condition {
  readonly $: 'q';
  readonly connector: string;
  readonly negated: boolean;
  /** Pairs of a path and a value, and further conditions. */
  readonly children: readonly Described[];
}

export type Tagged =
  | Python
  | Call
  | Condition
  | { readonly $: 'bigint'; readonly text: string }
  | { readonly $: 'bytes'; readonly items: readonly number[] }
  | { readonly $: 'dict'; readonly entries: readonly (readonly [string, Described])[] }
  | { readonly $: 'field'; readonly field: DjangoField };

/** Any value of Python's. Decimals, dates and UUIDs are text, and durations milliseconds, as our fields take them. */
export type Described = string | number | boolean | null | Tagged | Described[];

/** By Django's names. */
export type Options = Readonly<Record<string, Described | undefined>>;

export interface DjangoRelation {
  readonly target: string;
  readonly toSelf: boolean;
  /** As they were written, with their placeholders. */
  readonly relatedName: string | null;
  readonly relatedQueryName: string | null;
  /** As they came out. */
  readonly accessor: string | null;
  readonly queryName: string | null;
  readonly onDelete: Python | Call | null;
  readonly toField: string | null;
  readonly parentLink: boolean;
  readonly constraint: boolean;
  readonly limit: Described;
  readonly through: string | null;
  readonly throughFields: readonly string[] | null;
  /** The automatic table of a many-to-many field. */
  readonly table: string | null;
  readonly symmetrical: boolean;
  readonly fromFields: readonly string[] | null;
  readonly toFields: readonly (string | null)[] | null;
}

export interface DjangoField {
  readonly name: string;
  readonly column: string | null;
  /** Its class and those above it, with their modules. */
  readonly classes: readonly string[];
  readonly where: string;
  readonly internalType: string | null;
  readonly dbType: readonly [vendor: string, type: string] | null;
  readonly automatic: boolean;
  /** The `path` of the abstract model that declares it. */
  readonly origin: string | null;
  readonly options: Options;
  /** Its `db_default` or its `expression`, as the project's database gets it. */
  readonly sql?: readonly [text: string, params: Described[]] | null;
  readonly relation?: DjangoRelation;
}

export interface DjangoClass {
  readonly path: string;
  readonly app: string | null;
  readonly name: string;
  readonly abstractBases: readonly string[];
  readonly code: readonly (readonly [what: string, code: Python])[];
}

export interface DjangoModel extends DjangoClass {
  readonly app: string;
  readonly table: string;
  readonly managed: boolean;
  readonly proxyOf: string | null;
  readonly parents: readonly string[];
  readonly fields: readonly DjangoField[];
  readonly ordering: readonly Described[];
  readonly getLatestBy: string | string[] | null;
  readonly orderWithRespectTo: string | null;
  readonly uniqueTogether: readonly (readonly string[])[];
  readonly indexes: readonly (Call | Python)[];
  readonly constraints: readonly (Call | Python)[];
  readonly naturalKey: readonly string[] | null;
  readonly settings: Readonly<Record<string, string | null>>;
}

export interface DjangoProject {
  readonly apps: readonly string[];
  readonly models: readonly DjangoModel[];
  readonly abstract: readonly DjangoClass[];
  readonly timeZone: string;
  readonly useTz: boolean;
  readonly vendor: string;
}

/** The tagged form of a value, if it has one. */
export const tagged = (value: Described | undefined): Tagged | undefined =>
  typeof value === 'object' && value !== null && !Array.isArray(value) ? value : undefined;

/** `Index`, for `django.db.models.indexes.Index`. */
export const lastName = (path: string): string => path.slice(path.lastIndexOf('.') + 1);

export const labelOf = ({ app, name }: DjangoModel): string => `${app}.${name}`;

/** Whether a field is, or extends, Django's class of this name. */
export const isA = ({ classes }: DjangoField, name: string): boolean =>
  classes.some((path) => path.startsWith('django.') && lastName(path) === name);

/** The script travels on standard input, so that `manage` may run in a container. */
const RUN_INPUT = `shell -c "exec(__import__('sys').stdin.read(), {})"`;

/** Runs our script through `manage`, a command line of the user's such as `python manage.py`. */
export async function describeProject(manage: string): Promise<DjangoProject> {
  const own = dirname(createRequire(import.meta.url).resolve('@plectrum/cli/package.json'));
  const child = spawn(`${manage} ${RUN_INPUT}`, { shell: true });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'] as const)
    child[name].setEncoding('utf8').on('data', (text) => (output[name] += text));
  // A project that does not start reads nothing, and its own message says why.
  child.stdin.on('error', () => {}).end(readFileSync(join(own, 'python', 'describe_models.py')));
  const [code] = await once(child, 'close');
  const json = /<plectrum>(.*)<\/plectrum>/.exec(output.stdout)?.[1];
  if (code === 0 && json !== undefined) return JSON.parse(json) as DjangoProject;
  const said = `${output.stdout.trim()}\n${output.stderr.trim()}`.trim();
  const outcome =
    code === 0 ? "gave no models. It must run Django's manage.py, and pass standard input on" : 'failed';
  throw new CommandError(`\`${manage}\` ${outcome}. Nothing was written.${said && `\n${said}`}`);
}
