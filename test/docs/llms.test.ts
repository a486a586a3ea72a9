import { expect, test } from 'vitest';
import { llmsFiles } from '../../scripts/llms.mjs';
import { blocksOf, pages } from '../../test-support/pages.js';

test('llms.txt links every page, and llms-full.txt has every sample as it is written', () => {
  const { 'llms.txt': index, 'llms-full.txt': whole } = llmsFiles();
  expect(index).toMatch(/^# Plectrum\n\n> Django's ORM/);
  expect(pages.filter((page) => !index.includes(`](${page})`))).toEqual(['README.md']);
  const samples = pages.flatMap(blocksOf).filter(({ language }) => language === 'ts');
  expect(samples.filter(({ text }) => !whole.includes(text))).toEqual([]);
});
