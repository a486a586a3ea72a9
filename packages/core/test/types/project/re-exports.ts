// Whatever a library exports of ours, its declarations must be able to name the type.
import * as orm from '@plectrum/core';
import { COMPUTED, defineFunction, defineOptions, defineResult, sqlFunction } from '@plectrum/core/backend';

export const everything = { ...orm };
export const computed = { ...COMPUTED };
export const options = defineOptions<{ strict?: boolean }>({ strict: true });
export const result = defineResult<orm.Same>(([first]) => first);
export const unchecked = defineFunction({ name: 'Unchecked', sql: sqlFunction('UNCHECKED') });
export const calls = [orm.Lag('pages', 2, { default: 'none' }), orm.Left('title', 2), orm.Now()] as const;
