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
figure > div { margin-top: 12px; overflow-x: auto; }
svg { display: block; max-width: 100%; height: auto; margin: auto; }
.wide svg { min-width: 720px; }
table { width: 100%; border-collapse: collapse; font-size: 13px; font-variant-numeric: tabular-nums; }
th, td { padding: 5px 10px; text-align: right; white-space: nowrap; }
th { color: ${colours.quiet}; font-weight: 500; }
td { border-top: 1px solid ${colours.line}; }
tr > :first-child { padding-left: 0; text-align: left; }
.matrix { height: 240px; table-layout: fixed; border-collapse: separate; border-spacing: 6px; }
.matrix th:first-child { width: 90px; }
.matrix thead th { height: 24px; text-align: center; }
.matrix td { border: 0; border-radius: 8px; text-align: center; white-space: normal; }
.matrix b { display: block; font-size: 24px; }
.matrix .right { background: #e3f4ec; }
.matrix .wrong { background: #fce8eb; }
`;
