import { Lower, TextField, Value } from '@plectrum/core';
import { defineFunction, sqlFunction } from '@plectrum/core/backend';
import { expect, test } from 'vitest';
import { areAlike } from '../src/state/compare.js';

const Near = defineFunction({
  name: 'Near',
  parameters: ['text', { field: TextField() }],
  sql: sqlFunction('NEAR'),
});

test('a call is the same with empty options, and with Value() around a string that is a value', () => {
  expect(areAlike(Near('title', 'x'), Near('title', Value('x'), {}))).toBe(true);
  expect(areAlike(Near('title', 'x'), Near('title', 'y'))).toBe(false);
  expect(areAlike(Lower('title'), Lower(Value('title')))).toBe(false);
  expect(areAlike(Value({}), Value({ a: 1 }))).toBe(false);
});
