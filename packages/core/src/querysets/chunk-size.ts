import { checkOptions } from '../expressions/index.js';
import { checkSize } from '../saving/bulk-arguments.js';

const DEFAULT_CHUNK_SIZE = 2000;

/** The rows to read at a time, from the options of `iterator`. */
export function chunkSizeOf(options: { chunkSize?: number } | undefined): number {
  const { chunkSize = DEFAULT_CHUNK_SIZE } = checkOptions('iterator()', options, ['chunkSize']);
  return checkSize('chunkSize', chunkSize);
}
