import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { openDataset } from '../../src/adapters/files/open-dataset.js';
import { blankBatch } from '../../src/domain/batch.js';
import { derivedFields, withDerived } from '../../src/domain/derived-fields.js';
import { fieldMapping } from '../../src/domain/fields.js';
import { transactionsOf } from '../support/samples.js';
import { scratchFolder } from '../support/scratch.js';

it.each([
  ['bin', '4111111111111111', '411111'],
  ['bin', '4111 11** **** 1111', '411111'],
  ['bin', '411111', null],
  ['bin', 'tok_4111111111111111', null],
  ['domain', 'Ann.Lee+x@Mail.Example.COM', 'mail.example.com'],
  ['domain', 'Ann <ann@example.com>', 'example.com'],
  ['domain', 'ann@', null],
  ['subnet', '203.0.113.77', '203.0.113.0/24'],
  ['subnet', '::ffff:203.0.113.77', '203.0.113.0/24'],
  ['subnet', '203.0.113.77:443', '203.0.113.0/24'],
  ['subnet', '203.0.313.77', null],
  ['subnet', '2001:0DB8:00a1:0:0:0:0:1', '2001:db8:a1::/48'],
  ['subnet', '[2001:db8::1]:443', '2001:db8:0::/48'],
  ['subnet', '2001:db8', null],
  ['subnet', 'unknown', null],
])('%s of %s is %s', (how, text, expected) => {
  const fields = fieldMapping.parse({ entities: ['card'], categories: { part: `${how}(card)` } });
  const batch = blankBatch(fields, 2);
  batch.entities.card![0] = text;
  expect(withDerived(batch, derivedFields(fields)).categories.part).toEqual([expected, null]);
});

describe('in a file', () => {
  const fields = fieldMapping.parse({ entities: { card: 'pan', bin: 'bin(card)' } });
  const binsIn = async (text: string) => {
    const path = join(scratchFolder(), 'payments.csv');
    await writeFile(path, text);
    return (await transactionsOf(await openDataset(path, { fields }))).entities.bin;
  };

  it('is taken from the field that it names', async () => {
    const rows = '2025-01-02,1,5500005555555559\n2025-01-01,1,4111111111111111\n';
    expect(await binsIn(`time,amount,pan\n${rows}`)).toEqual(['411111', '550000']);
  });

  it('is read from its own column, as an export with hashed ids has it', async () => {
    expect(await binsIn('time,amount,card,bin\n2025-01-01,1,Zm9v,YmFy\n')).toEqual(['YmFy']);
  });
});
