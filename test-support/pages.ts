import { readdirSync, readFileSync, existsSync } from 'node:fs';
import { join } from 'node:path';

export const root = join(import.meta.dirname, '..');

/** A fenced block of a page. */
export interface Block {
  language: string;
  text: string;
  /** The line of its opening fence. */
  line: number;
  /** The file that it stands for, if its first line is a comment such as `// shop/models.ts`. */
  file: string | undefined;
}

export const pages = [
  'README.md',
  ...readdirSync(join(root, 'docs'), { recursive: true, encoding: 'utf8' }).map((path) => join('docs', path)),
].filter((path) => path.endsWith('.md') && existsSync(join(root, path)));

export const read = (page: string) => readFileSync(join(root, page), 'utf8');

export function blocksOf(page: string): Block[] {
  const markdown = read(page);
  return [...markdown.matchAll(/^```(\w*)\n(.*?)^```$/gms)].map(({ 1: language, 2: text, index }) => ({
    language,
    text,
    line: markdown.slice(0, index).split('\n').length,
    file: /^\/\/ ([\w./-]+\.ts)\b/.exec(text)?.[1],
  }));
}
