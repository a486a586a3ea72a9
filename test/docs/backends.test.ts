import ts from 'typescript';
import { expect, test } from 'vitest';
import { read } from '../../test-support/pages.js';

const source = ts.createSourceFile(
  'spellings.ts',
  read('packages/core/src/dialect/spellings.ts'),
  ts.ScriptTarget.Latest,
);

test.each(['RequiredSpellings', 'ConditionalSpellings'])('the guide to backends names each of %s', (name) => {
  const { members } = source.statements
    .filter(ts.isInterfaceDeclaration)
    .find((one) => one.name.text === name)!;
  const guide = read('docs/writing-a-backend.md');
  expect(
    members.map((member) => member.name!.getText(source)).filter((key) => !guide.includes(`\`${key}\``)),
  ).toEqual([]);
});
