import { expect, test } from 'vitest';
import { parseEnvFile } from '../src/env-file.js';

function parse(text) {
  const skipped = [];
  return [Object.fromEntries(parseEnvFile(text.split('\n'), (line) => skipped.push(line))), skipped];
}

test.each(['   ', '\t', '  # a comment', '# with=sign', "#it's"])('no variable is lost after %j', (line) => {
  expect(parse(`A=1\n${line}\nB=2\n${line}`)).toEqual([{ A: '1', B: '2' }, []]);
});

test('a stray word is reported, and costs no variable', () => {
  expect(parse('A=1\nstray\n=3\nB=2')).toEqual([{ A: '1', B: '2' }, [2, 3]]);
});

test.each([
  ['A=', ''],
  ['  export A = a b  # note', 'a b'],
  ['A=db://u@h/n?a=b', 'db://u@h/n?a=b'],
  ['A="a # b" # note', 'a # b'],
  ['A="a\\nb"', 'a\nb'],
  ["A='a\\nb'", 'a\\nb'],
  ['A="one\n\n  C=two"', 'one\n\n  C=two'],
  ['A="C:\\folder\\"', 'C:\\folder\\'],
  ['A="open', '"open'],
])('%j is read, and so is the next line', (line, value) => {
  expect(parse(`${line}\nB="2"`)).toEqual([{ A: value, B: '2' }, []]);
});
