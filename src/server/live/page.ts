import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';

const FOLDER = new URL('../../../page/', import.meta.url);
/** The scripts are modules, and become one when their imports and exports are taken out. */
const MODULE_SYNTAX = /^import [^;]+;|^export /gm;

/** One document, so that it can be the body of a 401. Its policy allows its own code and no other. */
export function loadPage(): { html: string; headers: Record<string, string> } {
  const read = (name: string): string =>
    // A browser hashes the text with its line endings normalised.
    readFileSync(new URL(name, FOLDER), 'utf8').replaceAll('\r\n', '\n');
  const hashOf = (text: string): string =>
    `'sha256-${createHash('sha256').update(text).digest('base64')}'`;
  const style = read('layout.css') + read('parts.css');
  const script = ['parts.js', 'payment.js', 'page.js']
    .map(read)
    .join('')
    .replace(MODULE_SYNTAX, '');
  const policy = [
    "default-src 'none'",
    `script-src ${hashOf(script)}`,
    `style-src ${hashOf(style)}`,
    "connect-src 'self'",
    'img-src data:',
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    "require-trusted-types-for 'script'",
  ];
  const code = `<style>${style}</style><script type="module">${script}</script></head>`;
  return {
    html: read('index.html').replace('</head>', () => code),
    headers: {
      'content-type': 'text/html; charset=utf-8',
      'content-security-policy': policy.join('; '),
      'x-content-type-options': 'nosniff',
      'referrer-policy': 'no-referrer',
    },
  };
}
