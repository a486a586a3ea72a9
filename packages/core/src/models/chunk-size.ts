import { checkSize } from '../execution/index.js';
import { checkOptions } from '../expressions/index.js';

const DEFAULT_CHUNK_SIZE = 2000;

/** The rows to read at a time, from the options of `iterator`. */
export function chunkSizeOf(options: { chunkSize?: number } | undefined): number {
  const { chunkSize = DEFAULT_CHUNK_SIZE } = checkOptions('iterator()', options, ['chunkSize']);
  return checkSize('chunkSize', chunkSize);
}
