// The files in project/ and loose/ are never run: they pass when the compiler has nothing to say about them.
import { fileURLToPath } from 'node:url';
import { Model, QuerySet } from '@plectrum/core';
import ts from 'typescript';
import { describe, expect, test } from 'vitest';

const fromHere = (path: string) => fileURLToPath(new URL(path, import.meta.url));

/** A language service over one of the projects, with a further file whose text a test can set. */
function open(project: string) {
  const host = { ...ts.sys, onUnRecoverableConfigFileDiagnostic: () => {} };
  const { fileNames, options } = ts.getParsedCommandLineOfConfigFile(
    fromHere(`${project}/tsconfig.json`),
    {},
    host,
  )!;
  const draft = { name: fromHere(`${project}/draft.ts`), text: '', version: 0 };
  const service = ts.createLanguageService({
    ...ts.sys,
    useCaseSensitiveFileNames: () => true,
    getCompilationSettings: () => options,
    getDefaultLibFileName: ts.getDefaultLibFilePath,
    getScriptFileNames: () => [...fileNames, draft.name],
    getScriptVersion: (name) => (name === draft.name ? String(draft.version) : '0'),
    getScriptSnapshot(name) {
      const text = name === draft.name ? draft.text : ts.sys.readFile(name);
      return text === undefined ? undefined : ts.ScriptSnapshot.fromString(text);
    },
  });
  const write = (code: string) => {
    draft.text = `import * as orm from '@plectrum/core';\nimport { Author, Book } from './library.js';\n${code}`;
    draft.version++;
  };
  const errorsIn = (name: string) =>
    service.getSemanticDiagnostics(name).map(({ file, start, messageText }) => {
      const line = file!.getLineAndCharacterOfPosition(start!).line + 1;
      return `${name}:${line} ${ts.flattenDiagnosticMessageText(messageText, '\n')}`;
    });
  return {
    fileNames,
    errorsIn,
    declarationsOf: (name: string) => service.getEmitOutput(name, true, true).outputFiles[0].text,
    /** What an editor offers where the code has a `|`. */
    completions(code: string) {
      write(code.replace('|', ''));
      const position = draft.text.length - code.length + 1 + code.indexOf('|');
      return service.getCompletionsAtPosition(draft.name, position, {})?.entries.map(({ name }) => name);
    },
    errorsOf(code: string) {
      write(code);
      return errorsIn(draft.name).join('\n');
    },
  };
}

const project = open('project');

test('a project with Apps compiles, and its wrong lines do not', () => {
  expect(project.fileNames.length).toBeGreaterThan(0);
  expect(project.fileNames.flatMap(project.errorsIn)).toEqual([]);
});

// A type that no entry point exports could be named only by a path into the package, which its `exports` forbid.
test("a project's declarations name no type that core keeps to itself", () => {
  const declarations = project.fileNames.map(project.declarationsOf).join('');
  const internal = declarations.match(/(?<=import\("[^"]*\/src\/[^"]*"\)\.)\w+/g) ?? [];
  expect(declarations).toContain('import("@plectrum/core")');
  expect([...new Set(internal)]).toEqual([]);
});

test('a project without Apps compiles with loose types', () => {
  const loose = open('loose');
  expect(loose.fileNames.length).toBeGreaterThan(0);
  expect(loose.fileNames.flatMap(loose.errorsIn)).toEqual([]);
});

describe('an editor completes', () => {
  test.each([
    ['Book.objects.filter({ | })', ['title', 'publisher', 'reviews', 'pk']],
    ['Book.objects.filter({ publisher__| })', ['publisher__name', 'publisher__in']],
    ['Book.objects.exclude({ pages: 1, published__y| })', ['published__year', 'published__gte']],
    ['Book.Q({ publisher__country__| })', ['publisher__country__code']],
    ['Book.Q({ pages: 1 }).or({ | })', ['title']],
    ["Book.objects.orderBy('-publisher__|')", ['-publisher__name']],
    ["Book.objects.annotate({ n: orm.Count('id') }).values('|')", ['n', 'title']],
    ["Book.objects.valuesList('id', 'authors__|')", ['authors__name']],
    ["Book.objects.annotate({ n: orm.Sum('reviews__|') })", ['reviews__stars']],
    ["Book.objects.filter({ pages__gt: orm.F('|') })", ['rating']],
    ["Book.objects.selectRelated('publisher__|')", ['publisher__country']],
    ["Author.objects.prefetchRelated('bookSet__|')", ['bookSet__reviews']],
    ['Book.objects.update({ | })', ['pages', 'publisherId']],
    ['Book.objects.create({ | })', ['title', 'publisher', 'reviews']],
    ['Book.objects.create({ reviews: [{ | }] })', ['stars']],
    ['Book.objects.select({ | })', ['title', 'publisher', 'publisherId', 'reviews']],
    ['Book.objects.select({ publisher: { | } })', ['name', 'country', 'bookSet']],
    ['Book.objects.select({ reviews: (rows) => rows.select({ | }) })', ['stars']],
    ["Book.objects.select({ n: orm.Sum('reviews__|') })", ['reviews__stars']],
    ["Book.objects.select({ best: orm.Related('|') })", ['reviews']],
    ["Author.objects.descendants('|')", ['mentor', 'friends']],
  ])('%s', (code, names) => {
    const offered = project.completions(code);
    expect(offered).toEqual(expect.arrayContaining(names));
    expect(offered!.filter((name) => name.includes('~'))).toEqual([]);
  });
});

describe('the types list the members that the run time has', () => {
  const membersOf = (prototype: object): [string, PropertyDescriptor][] =>
    prototype === Object.prototype
      ? []
      : [
          ...Object.entries(Object.getOwnPropertyDescriptors(prototype)),
          ...membersOf(Object.getPrototypeOf(prototype)),
        ];

  test.each([
    ['null as unknown as orm.QuerySet', QuerySet.prototype],
    ['null as unknown as orm.ModelInstance<unknown>', Model.prototype],
  ])('%s', (value, prototype) => {
    const typed = project.completions(`(${value}).|`)!.filter((name) => !/^~|^Symbol$/.test(name));
    const members = membersOf(prototype).filter(([name]) => !(name in {}));
    // A name from another library is there only to throw, so the compiler must go on refusing it.
    const signposts = members.filter(([, member]) => member.value?.name === 'signpost');
    for (const [name, member] of signposts) expect(member.value).toThrow(`has no ${name}()`);
    const working = members.filter((member) => !signposts.includes(member));
    expect(new Set(typed)).toEqual(new Set(working.map(([name]) => name)));
  });
});

describe('a compile error says what is wrong', () => {
  test.each([
    ["Book.objects.filter({ publisher__nmae: 'x' })", "lib.Publisher has no field 'nmae'"],
    ["Book.objects.filter({ pages__icontains: 'x' })", "'icontains' cannot follow 'pages__'"],
    ['Book.objects.update({ pagse: 1 })', "lib.Book has no writable field 'pagse'"],
    ["Book.objects.aggregate(orm.Count('*'))", 'this aggregate needs a name'],
    ["class Stray extends orm.model('lib.Stray') {}", 'lib.Stray is not exported by any module'],
  ])('%s', (code, message) => {
    expect(project.errorsOf(code)).toContain(message);
  });

  test.each([
    ["Book.objects.annotate({ n: orm.Count('reveiws') })", "lib.Book has no field 'reveiws'"],
    ["Book.objects.filter(orm.Q({ pages: 1 }).or({ publisher__nmae: 'x' }))", "has no field 'nmae'"],
    ["Book.objects.aggregate(orm.Sum('title'))", 'this is text'],
    ['Book.objects.select({ publisher: { nmae: true } })', "lib.Publisher has no field or relation 'nmae'"],
  ])('in a line or two: %s', (code, message) => {
    const lines = project.errorsOf(code).split('\n');
    expect(lines[0]).toContain(message);
    expect(lines.length).toBeLessThanOrEqual(2);
  });
});
