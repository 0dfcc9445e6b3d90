import { describe, expect, it } from 'vitest';
import { readRules } from '../../src/adapters/files/rules-file.js';
import { readSchema } from '../../src/app/codec.js';
import { loadSettings } from '../../src/config/load-settings.js';
import { save } from '../adapters/files/fixtures.js';

const utf16 = (text: string) => Buffer.from(text, 'utf16le');

describe.each<[string, (text: string) => Buffer]>([
  ['with a byte-order mark', (text) => Buffer.from(`\uFEFF${text}`)],
  ['with \\r\\n', (text) => Buffer.from(text.replaceAll('\n', '\r\n'))],
  ['with \\r', (text) => Buffer.from(text.replaceAll('\n', '\r'))],
  ['as PowerShell does', (text) => utf16(`\uFEFF${text}`)],
  ['as big-endian UTF-16', (text) => utf16(`\uFEFF${text}`).swap16()],
  ['as Windows-1252', (text) => Buffer.from(text, 'latin1')],
])('saved %s', (_, encode) => {
  it('a config is read', () => {
    const file = save(encode('# Ours\nfields:\n  time: créé\n'), 'fraudline.yaml');
    expect(loadSettings({ file, env: {} }).fields?.time).toBe('créé');
  });

  it('rules are read', async () => {
    const rules = await readRules(
      save(encode('# Ours\nblock:\n  merchant: [Café]\n'), 'rules.yaml'),
    );
    expect(rules.block).toEqual({ merchant: ['Café'] });
  });

  it('a schema is read', () => {
    expect(readSchema(save(encode('{\n"doc": "é"\n}\n'), 'a.avsc'))).toEqual({ doc: 'é' });
  });
});

it('keeps UTF-8 values beside a comment in another encoding', async () => {
  const bytes = [Buffer.from('# é\n', 'latin1'), Buffer.from('block: { merchant: [東京] }')];
  expect((await readRules(save(Buffer.concat(bytes)))).block).toEqual({ merchant: ['東京'] });
});
