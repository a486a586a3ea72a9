// Type-checks each `ts` block of the README and the manual, as a module of its own.
//
// A block may leave out imports. A name that it uses is sought among the exports of its page's file blocks
// (those that start with a comment such as `// shop/models.ts`), of core, and of names.ts.
// A page that does not declare `Apps` has the models of docs/queries.md, with `book`, `author` and `publisher`.
import { join } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { blocksOf, pages, read, root } from '../../test-support/pages.js';

interface Sample {
  path: string;
  text: string;
  /** Where an error is reported: the page, and the line before the sample's first. */
  page: string;
  line: number;
}

const host = { ...ts.sys, onUnRecoverableConfigFileDiagnostic: () => {} };
const { options } = ts.getParsedCommandLineOfConfigFile(
  join(root, 'tsconfig.json'),
  { noImplicitOverride: false },
  host,
)!;
const parse = (text: string, path = 'sample.ts') => ts.createSourceFile(path, text, ts.ScriptTarget.Latest);

/** The names that a module declares or imports at its top level, or only those that it exports. */
function topLevelNames(text: string, exportedOnly: boolean): string[] {
  const namesIn = (node: ts.Node): string[] => {
    const { name } = node as ts.NamedDeclaration;
    if (name) return ts.isIdentifier(name) ? [name.text] : namesIn(name);
    const found: string[] = [];
    ts.forEachChild(node, (child) => void found.push(...namesIn(child)));
    return found;
  };
  const isExport = (statement: ts.Statement) => /^\s*export\b/.test(text.slice(statement.getStart(source)));
  const declares = (statement: ts.Statement) =>
    ts.isVariableStatement(statement) ||
    ts.isImportDeclaration(statement) ||
    ts.isDeclarationStatement(statement);
  const source = parse(text);
  return source.statements.filter(exportedOnly ? isExport : declares).flatMap(namesIn);
}

const exportsOf = (text: string, module: string) =>
  topLevelNames(text, true).map((name) => [name, module] as const);
const specifier = (path: string) => path.replace(/\.ts$/, '.js');

const COMMON = [
  ...exportsOf(read('test/docs/names.ts'), join(root, 'test/docs/names.js')),
  ...exportsOf(read('packages/core/src/index.ts'), '@plectrum/core'),
];

const SHOP = blocksOf('docs/queries.md').find(({ file }) => file === 'shop/models.ts')!;
const INSTANCES = 'export declare const book: Book, author: Author, publisher: Publisher;';
const hasOwnApps = (page: string) =>
  blocksOf(page).some(({ language, text }) => language === 'ts' && text.includes('interface Apps'));

/** Each program's samples share one folder, so that a sample can import the shop or a file block. */
function samplesOf(group: string[], withShop: boolean): Sample[] {
  const folder = join(root, 'test/docs/samples');
  const shop = withShop
    ? [SHOP, { text: INSTANCES, line: 0, file: 'instances.ts' }].map((block) => ({
        ...block,
        page: 'docs/queries.md',
      }))
    : [];
  const samples = group.flatMap((page) => {
    const own = blocksOf(page).filter(
      ({ language, text }) => language === 'ts' && !(withShop && text === SHOP.text),
    );
    const blocks = [...shop, ...own.map((block) => ({ ...block, page }))];
    const provided = new Map([
      ...COMMON,
      ...blocks.flatMap(({ file, text }) => (file ? exportsOf(text, specifier(join(folder, file))) : [])),
    ]);
    return blocks.map(({ file, text, line, page }): Sample => {
      const declared = new Set(topLevelNames(text, false));
      const missing = [...new Set(text.match(/\w+/g))].filter(
        (name) => provided.has(name) && !declared.has(name),
      );
      // They go last, so that lines keep their numbers.
      const imports = missing.map((name) => `import { ${name} } from ${JSON.stringify(provided.get(name))};`);
      return {
        page,
        line,
        path: join(folder, file ?? `${page.replace(/\W/g, '-')}-${line}.ts`),
        text: [text, ...imports, 'export {};'].join('\n'),
      };
    });
  });
  return [...new Map(samples.map((sample) => [sample.path, sample])).values()];
}

const parsed = new Map<string, ts.SourceFile | undefined>();

function errorsIn(samples: Sample[]): string[] {
  const byPath = new Map(samples.map((sample) => [sample.path, sample]));
  const disk = ts.createCompilerHost(options);
  const program = ts.createProgram(
    [...byPath.keys(), join(root, 'test/docs/modules.d.ts')],
    { ...options, verbatimModuleSyntax: false },
    {
      ...disk,
      directoryExists: undefined,
      fileExists: (path) => byPath.has(path) || disk.fileExists(path),
      getSourceFile(path, settings) {
        if (byPath.has(path)) return ts.createSourceFile(path, byPath.get(path)!.text, settings);
        if (!parsed.has(path)) parsed.set(path, disk.getSourceFile(path, settings));
        return parsed.get(path);
      },
    },
  );
  return samples.flatMap(({ path, page, line }) => {
    const source = program.getSourceFile(path)!;
    return [...program.getSyntacticDiagnostics(source), ...program.getSemanticDiagnostics(source)].map(
      ({ start, messageText }) => {
        const at = line + 1 + source.getLineAndCharacterOfPosition(start!).line;
        return `${page}:${at} ${ts.flattenDiagnosticMessageText(messageText, '\n')}`;
      },
    );
  });
}

const apart = pages.filter((page) => page !== 'docs/queries.md' && hasOwnApps(page));

test('the samples that use the shop compile', () => {
  const samples = samplesOf(
    pages.filter((page) => !apart.includes(page)),
    true,
  );
  expect(samples.length).toBeGreaterThan(50);
  expect(errorsIn(samples)).toEqual([]);
});

test.each(apart)('the samples of %s compile', (page) => {
  expect(errorsIn(samplesOf([page], false))).toEqual([]);
});
