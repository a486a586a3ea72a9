import { UUIDField } from '../fields/index.js';
import { defineFunction, NO_STANDARD_SQL } from './define.js';

/** A random UUID, of version 4. */
export const UUID4 = defineFunction({
  name: 'UUID4',
  parameters: [],
  output: UUIDField(),
  sql: NO_STANDARD_SQL,
});

/** A UUID of version 7, which starts with the time in milliseconds and so sorts by it. */
export const UUID7 = defineFunction({
  name: 'UUID7',
  parameters: [],
  output: UUIDField(),
  sql: NO_STANDARD_SQL,
});
