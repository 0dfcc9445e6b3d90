import { whereItFits } from '../page/draw.js';
import { decimal, whole } from '../page/format.js';
import { markup, type Markup } from '../page/html.js';
import { colours } from '../page/style.js';
import { LEVELS, type OutlineNode } from './tree-outline.js';

const BOX = { split: { width: 200, height: 56 }, end: { width: 150, height: 38 } };
const COLUMN = 239;
const ROW = 46;
/** A line of more letters than fit is squeezed, and at last cut short. */
const FITTING_LETTERS = 25;
const MAX_LETTERS = 34;

function shorten(text: string): string {
  const letters = Array.from(text);
  return letters.length > MAX_LETTERS ? `${letters.slice(0, MAX_LETTERS - 1).join('')}…` : text;
}

function linesOf({ rows, value, leaves, split }: OutlineNode): string[] {
  if (split) return [split.feature, split.test, `${whole(rows)} rows`];
  return [
    `log-odds ${decimal(value)}`,
    `${whole(rows)} rows${leaves > 1 ? `, ${leaves} leaves` : ''}`,
  ];
}

function valuesOf({ value, split }: OutlineNode): number[] {
  return split ? [value, ...valuesOf(split.yes), ...valuesOf(split.no)] : [value];
}

/** From left to right, with each end on a row of its own, and each split between its branches. */
function diagramOf(root: OutlineNode): Markup {
  const range = Math.max(...valuesOf(root)) - root.value || 1;
  const shapes: Markup[] = [];
  let ends = 0;

  function box(node: OutlineNode, x: number, y: number): Markup {
    const { width, height } = node.split ? BOX.split : BOX.end;
    const risk = Math.max(0, node.value - root.value) / range;
    const lines = linesOf(node);
    const texts = lines.map((line, at) => {
      const fill = at === lines.length - 1 ? '#454d5e' : colours.text;
      const squeeze = markup` textLength="${width - 16}" lengthAdjust="spacingAndGlyphs"`;
      return markup`<text x="8" y="${16 + 16 * at}" fill="${fill}" font-weight="${at ? 400 : 600}"${line.length > FITTING_LETTERS ? squeeze : ''}>${shorten(line)}</text>`;
    });
    return markup`<g transform="translate(${x} ${y - height / 2})"><title>${lines.join('\n')}</title>
<rect width="${width}" height="${height}" rx="7" stroke="${colours.grey}" fill="${colours.red}" fill-opacity="${(0.45 * risk).toFixed(2)}"/>${texts}</g>`;
  }

  function branch(answer: string, x: number, from: number, to: number): Markup {
    const [start, end] = [x + BOX.split.width, x + COLUMN];
    return markup`<path d="M${start} ${from}h10V${to}H${end}" fill="none" stroke="${colours.grey}"/>
<text x="${end - 5}" y="${to - 4}" text-anchor="end" fill="${colours.quiet}">${answer}</text>`;
  }

  function place(node: OutlineNode, x: number): number {
    const { split } = node;
    const [yes, no] = split ? [place(split.yes, x + COLUMN), place(split.no, x + COLUMN)] : [];
    const y = split ? (yes! + no!) / 2 : ROW * (ends++ + 0.5);
    if (split) shapes.push(branch('yes', x, y, yes!), branch('no', x, y, no!));
    shapes.push(box(node, x, y));
    return y;
  }

  place(root, 1);
  const [width, height] = [COLUMN * LEVELS + BOX.end.width + 2, ROW * ends];
  return markup`<svg width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" font-size="11">${shapes}</svg>`;
}

function listOf(node: OutlineNode, answer: string): Markup {
  const [first = '', ...rest] = linesOf(node);
  const { split } = node;
  const branches = split
    ? markup`<ul>${listOf(split.yes, 'yes: ')}${listOf(split.no, 'no: ')}</ul>`
    : '';
  return markup`<li>${answer}<b>${first}</b>${split ? ' ' : ', '}${rest.join(', ')}${branches}</li>`;
}

export function drawTree(root: OutlineNode): Markup {
  return whereItFits(diagramOf(root), markup`<ul>${listOf(root, '')}</ul>`);
}
