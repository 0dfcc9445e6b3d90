import { TABLE_WIDTHS } from './html.js';

export const colours = {
  text: '#161b26',
  quiet: '#636c7e',
  line: '#e4e7ec',
  blue: '#4056d6',
  red: '#d6334a',
  green: '#0d8a5c',
  amber: '#e39312',
  grey: '#8f9aae',
};

export const FONT = 'system-ui, Helvetica, Arial, sans-serif';

const stackedTable = (width: number): string => `@container (width < ${width}px) {
.needs-${width} :is(thead, td:empty) { display: none; }
.needs-${width} tr { display: grid; grid-template-columns: repeat(auto-fill, minmax(96px, 1fr)); gap: 2px 8px; padding: 8px 0; border-top: 1px solid ${colours.line}; }
.needs-${width} td { padding: 0; border: 0; text-align: left; white-space: normal; overflow-wrap: break-word; }
.needs-${width} td::before { content: attr(data-name); display: block; color: ${colours.quiet}; font-size: 12px; font-weight: 400; }
.needs-${width} td:first-child { grid-column: 1 / -1; font-weight: 600; }
.needs-${width} td:first-child::before { display: inline; margin-right: 6px; }
.needs-${width} td[data-name=""]::before { display: none; }
}`;

export const STYLE = `
* { box-sizing: border-box; }
body { margin: 0; background: #f5f6f8; color: ${colours.text}; font: 15px/1.45 ${FONT}; }
main { max-width: 1200px; margin: auto; padding: 36px 24px 56px; overflow-wrap: anywhere; }
h1 { margin: 2px 0 6px; font-size: 28px; }
h2 { margin: 36px 0 4px; font-size: 20px; }
h3 { margin: 0; font-size: 15px; }
p { margin: 0; color: ${colours.quiet}; }
header p, section > p { max-width: 110ch; }
.brand { color: ${colours.blue}; font-size: 13px; font-weight: 600; }
dl { display: flex; flex-wrap: wrap; gap: 12px; margin: 20px 0 0; }
dl div, figure { background: #fff; border: 1px solid ${colours.line}; border-radius: 10px; }
dl div { flex: 1 1 140px; padding: 12px 16px; }
dt { color: ${colours.quiet}; font-size: 13px; }
dd { margin: 0; font-size: 23px; font-weight: 600; white-space: nowrap; }
.cards { display: flex; flex-wrap: wrap; gap: 16px; margin-top: 12px; }
figure { flex: 1 1 440px; min-width: 0; margin: 0; padding: 16px 20px; break-inside: avoid; }
figure.wide { flex-basis: 100%; }
figure p { font-size: 13px; }
figure > div { margin-top: 12px; overflow-x: auto; container-type: inline-size; }
svg { display: block; max-width: 100%; height: auto; margin: auto; }
.when-narrow, .when-wide { display: none; }
@container (width < 480px) { .when-narrow { display: block; } .unless-narrow { display: none; } }
@container (width >= 1010px) { .when-wide { display: block; } .unless-wide { display: none; } }
ul { margin: 0; padding-left: 14px; list-style: none; font-size: 13px; border-left: 1px solid ${colours.line}; }
li { margin-top: 4px; }
a { color: ${colours.blue}; }
#definitions dl div { flex-basis: 340px; }
#definitions dt { color: inherit; font-weight: 600; }
#definitions dd { color: ${colours.quiet}; font-size: 13px; font-weight: 400; white-space: normal; }
table { width: 100%; border-collapse: collapse; font-size: 13px; font-variant-numeric: tabular-nums; }
th, td { padding: 5px 8px; text-align: right; white-space: nowrap; overflow-wrap: normal; }
th { white-space: normal; vertical-align: bottom; color: ${colours.quiet}; font-weight: 500; }
td { border-top: 1px solid ${colours.line}; }
tr > :first-child { padding-left: 0; text-align: left; }
.matrix { height: 240px; table-layout: fixed; border-collapse: separate; border-spacing: 6px; }
.matrix th:first-child { width: 72px; padding: 0; vertical-align: middle; }
.matrix thead th { height: 24px; text-align: center; }
.matrix td { border: 0; border-radius: 8px; text-align: center; white-space: normal; }
.matrix b { display: block; font-size: clamp(15px, 5.5cqw, 24px); white-space: nowrap; }
.matrix .right { background: #e3f4ec; }
.matrix .wrong { background: #fce8eb; }
${TABLE_WIDTHS.map(stackedTable).join('\n')}
@media (max-width: 600px) {
main { padding: 20px 12px 32px; }
h1 { font-size: 22px; }
figure { padding: 14px; }
}
@page { margin: 14mm; }
@media print {
body { background: none; print-color-adjust: exact; }
main { padding: 0; }
.cards { display: block; }
figure { margin-bottom: 12px; padding: 12px; }
h2, section > p { break-after: avoid; }
tr, dl div { break-inside: avoid; }
}
`;
