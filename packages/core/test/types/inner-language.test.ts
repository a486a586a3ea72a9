// Each test plants one mistake in the source, in memory, and expects the compiler to find it.
import { fileURLToPath } from 'node:url';
import ts from 'typescript';
import { expect, test } from 'vitest';

const inPackages = (path: string) => fileURLToPath(new URL(`../../../${path}`, import.meta.url));

const FORMS = 'core/src/expressions/forms.ts';
const RESOLVE = 'core/src/planner/expressions/expressions.ts';
const STEPS = 'core/src/planner/statements/steps.ts';
const CALL_ORDER = 'core/src/planner/statements/call-order.ts';
const ENDINGS = 'core/src/planner/statements/statement.ts';
const STORING = 'core/src/query/stored/write.ts';
const RECORDING = 'core/src/query/steps.ts';
const TRANSFORMS = 'core/src/planner/paths/transforms.ts';
const CHAINING = 'core/src/querysets/chaining.ts';
const PUBLIC_QUERYSET = 'core/src/api/queryset.ts';
const BASIC = 'core/src/expressions/basic.ts';
const TEXT = 'backend-sqlite/src/dialect/spellings/text.ts';
const TEMPORAL = 'backend-sqlite/src/dialect/spellings/temporal.ts';
const OPERATIONS = 'backend-sqlite/src/dialect/operations.ts';

const host = { ...ts.sys, onUnRecoverableConfigFileDiagnostic: () => {} };
const { options } = ts.getParsedCommandLineOfConfigFile(inPackages('../tsconfig.json'), {}, host)!;
let planted = { file: '', text: '', version: 0 };
const service = ts.createLanguageService({
  ...ts.sys,
  useCaseSensitiveFileNames: () => true,
  getCompilationSettings: () => options,
  getDefaultLibFileName: ts.getDefaultLibFilePath,
  getScriptFileNames: () => [OPERATIONS, PUBLIC_QUERYSET].map(inPackages),
  getScriptVersion: (name) => (name === planted.file ? String(planted.version) : '0'),
  getScriptSnapshot(name) {
    const text = name === planted.file ? planted.text : ts.sys.readFile(name);
    return text === undefined ? undefined : ts.ScriptSnapshot.fromString(text);
  },
});

const failsToCompile = (file: string) => service.getSemanticDiagnostics(inPackages(file)).length > 0;
const newKind = (forms: string) => [`interface ${forms} {`, `interface ${forms} { novel: {};`];

const MISTAKES: [name: string, file: string, change: string[], foundIn?: string[]][] = [
  ['a new kind of expression', FORMS, newKind('ExpressionForms'), [RESOLVE, STORING]],
  ['a new queryset call', FORMS, newKind('ChainingForms'), [STEPS, CALL_ORDER, STORING]],
  ['a new ending', FORMS, newKind('EndingForms'), [ENDINGS, CALL_ORDER, STORING]],
  ['a misspelt kind', RECORDING, ["node('orderBy'", "node('orderby'"]],
  ['a misspelt option of a node', RECORDING, ['options: { all }', 'options: { every: all }']],
  ['a call that no dialect is asked for', TRANSFORMS, ["call('jsonKey'", "call('jsonkey'"]],
  ['a call without its options', TRANSFORMS, [', { path: [step] }', '']],
  ['a public method that does not run', CHAINING, ['  none(): this', '  nothing(): this'], [PUBLIC_QUERYSET]],
  ['a method that takes less than it says', CHAINING, ['end?: number', 'end?: 0'], [PUBLIC_QUERYSET]],
  ['an expression that takes less than it says', BASIC, ['= (path: unknown) =>', '= (path: 0) =>']],
  ['a misspelt spelling', TEXT, ['Upper:', 'Uper:']],
  ['a misspelt option of a spelling', TEMPORAL, ['const { unit } =', 'const { units: unit } =']],
  ['a required spelling that is missing', TEXT, ['  iregex:', '  iexact:'], [OPERATIONS]],
];

test('the source compiles as it is', () => {
  const files = new Set(MISTAKES.flatMap(([, file, , foundIn = []]) => [file, ...foundIn]));
  expect([...files].filter(failsToCompile)).toEqual([]);
});

test.each(MISTAKES.map(([name, ...rest]) => [name, rest] as const))(
  'the compiler finds %s',
  (_, [file, [right, wrong], foundIn = [file]]) => {
    const source = ts.sys.readFile(inPackages(file))!;
    expect(source).toContain(right);
    planted = { file: inPackages(file), text: source.replace(right, wrong), version: planted.version + 1 };
    expect(foundIn.filter(failsToCompile)).toEqual(foundIn);
  },
);
