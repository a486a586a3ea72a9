// Makes the manual into the two files that coding assistants look for: llms.txt, an index, and llms-full.txt.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, sep } from 'node:path';
import { root } from './workspaces.mjs';

function readPage(path) {
  // The padding of tables would only cost tokens.
  const text = readFileSync(join(root, path), 'utf8').replace(/^\|.*/gm, (row) =>
    row.replace(/ {2,}/g, ' ').replace(/-{4,}/g, '---'),
  );
  const prose = text.replace(/^```[^]*?^```$/gm, '');
  const sections = [...prose.matchAll(/^## (.*)/gm)].map(([, heading]) =>
    heading.replace(/\[(.*?)\]\(.*?\)/g, '$1'),
  );
  return { path, text, title: /^# (.*)/.exec(text)[1], sections };
}

/** The text of each file, by its name. */
export function llmsFiles() {
  const readme = readPage('README.md');
  // The pages come in the README's order, and then any that it does not link.
  const linked = readme.text.slice(readme.text.indexOf('## Documentation')).match(/docs\/[\w/-]+\.md/g);
  const all = readdirSync(join(root, 'docs'), { recursive: true })
    .filter((path) => path.endsWith('.md'))
    .map((path) => `docs/${path.replaceAll(sep, '/')}`);
  const pages = [...new Set([...linked, ...all])].map(readPage);
  const summary = readme.text.split('\n\n')[1].replaceAll('\n', ' ');
  const entries = pages.map(
    ({ title, path, sections }) =>
      `- [${title}](${path})${sections.length > 0 ? `: ${sections.join('; ')}` : ''}`,
  );
  const index = [
    `# ${readme.title}`,
    `> ${summary}`,
    `## Docs\n\n${entries.join('\n')}`,
    '## Optional\n\n- [The whole manual in one file](llms-full.txt)\n',
  ];
  const whole = [readme, ...pages].map(({ path, text }) => `<!-- ${path} -->\n\n${text}`);
  return { 'llms.txt': index.join('\n\n'), 'llms-full.txt': whole.join('\n') };
}

/** Core's package gets the one file that needs no others beside it. */
export function writeLlmsFiles() {
  const files = llmsFiles();
  for (const [name, text] of Object.entries(files)) writeFileSync(join(root, name), text);
  writeFileSync(join(root, 'packages/core/llms-full.txt'), files['llms-full.txt']);
}
