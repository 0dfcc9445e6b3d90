import { fileURLToPath } from 'node:url';
import { format, resolveConfig } from 'prettier';
import { expect } from 'vitest';

export const root = fileURLToPath(new URL('../../', import.meta.url));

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
