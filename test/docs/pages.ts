import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { format, resolveConfig } from 'prettier';
import { expect } from 'vitest';

export const root = fileURLToPath(new URL('../../', import.meta.url));

export const pages = [
  'README.md',
  'CONTRIBUTING.md',
  'bench/peers/README.md',
  ...readdirSync(join(root, 'docs'), { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];

export const read = (page: string) => readFileSync(join(root, page), 'utf8');

export const FENCED = /^ *```(\w*)\n([^]*?)^ *```/gm;

const blocksOf = (page: string, language: string) =>
  [...read(page).matchAll(FENCED)].flatMap(([, each, text]) => (each === language ? text! : []));

export const shellLinesOf = (page: string) =>
  blocksOf(page, 'sh').flatMap((text) => text.replaceAll('\\\n', ' ').split('\n'));

/** A page's YAML blocks that start with `# rules.yaml` make one rules file. Any other is a config. */
export function yamlOf(page: string) {
  const blocks = blocksOf(page, 'yaml');
  const isRules = (text: string) => text.startsWith('# rules.yaml\n');
  return {
    rules: blocks.filter(isRules).join(''),
    configs: blocks.filter((text) => !isRules(text)),
  };
}

export function table(headings: string[], rows: string[][]) {
  const line = (cells: string[]) =>
    `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`;
  return [headings, headings.map(() => '---'), ...rows].map(line).join('\n');
}

export const code = (value: unknown) =>
  `\`${typeof value === 'string' ? value : JSON.stringify(value)}\``;

/** Compares a generated page with docs/reference/NAME.md, which `npm run docs` rewrites. */
export async function expectPage(name: string, paragraphs: string[]) {
  const filepath = `${root}docs/reference/${name}.md`;
  const page = await format(paragraphs.join('\n\n'), {
    ...(await resolveConfig(filepath)),
    filepath,
  });
  await expect(page).toMatchFileSnapshot(filepath);
}
