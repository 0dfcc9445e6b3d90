import { readFileSync } from 'node:fs';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { init } from '../../src/app/init.js';
import { fieldsForBundle } from '../../src/config/bundle-fields.js';
import { fieldMapping } from '../../src/domain/fields.js';
import { compileLists } from '../../src/policy/rules/file-lists.js';
import { parseRuleFile } from '../../src/policy/rules/rule-file.js';
import { historyValues } from '../support/history-values.js';
import { scratchFolder } from '../support/scratch.js';
import {
  codecFor,
  decodeOne,
  historyOf,
  payment,
  recordsOf,
  richBatch,
  richFields,
} from './codec/helpers.js';
import { mapping, read, refusal, save } from './files/fixtures.js';

const AS_JSON = { formats: { transactions: 'json' as const } };
const json = (value: unknown) => Buffer.from(JSON.stringify(value));

function hearWarnings() {
  const spy = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
  onTestFinished(() => spy.mockRestore());
  return () => spy.mock.calls.map(([text]) => text).join('\n');
}

describe('categories that hold numbers or booleans', () => {
  const categories = ['mcc', 'online', 'version'];
  const fields = { categories, codes: ['mcc', 'online'] };
  const csv = 'time,amount,mcc,online,version\n2026-03-01,5,5411.0,True,2.0\n';
  const expected = { mcc: '5411', online: 'true', version: '2.0' };

  it('are the same text in CSV, in Parquet and on a topic', async () => {
    const typed = { mcc: 5411, online: true, version: '2.0' };
    const row = { time: '2026-03-01', amount: 5, ...typed };
    const columnData = Object.entries(row).map(([name, value]) => ({ name, data: [value] }));
    for (const file of [csv, Buffer.from(parquetWriteBuffer({ columnData }))]) {
      expect(await read(file, mapping(fields))).toMatchObject([expected]);
    }
    for (const values of [typed, { mcc: '5411.0', online: 'TRUE', version: '2.0' }]) {
      for (const converting of [{}, { amountScale: 0.01 }]) {
        const codec = codecFor({ ...fields, ...converting }, AS_JSON);
        expect(await decodeOne(codec, json({ ...payment, ...values }))).toMatchObject(expected);
      }
    }
  });

  it('keep their spelling without the setting, with a warning that an empty list turns off', async () => {
    const warnings = hearWarnings();
    await read(csv, mapping({ categories, codes: [] }));
    expect(warnings()).toBe('');
    expect(await read(csv, mapping({ categories }))).toMatchObject([
      { mcc: '5411.0', online: 'True' },
    ]);
    expect(warnings()).toContain('Set fields.codes to [mcc, online, version]');
  });

  it('are proposed by init', async () => {
    const rows = Array.from(
      { length: 30 },
      (_, at) =>
        `2026-03-01T10:${10 + at}:00Z,${at}.5,c${at % 4},${['5411.0', '5999.0', ''][at % 3]}`,
    );
    const { files } = await init(save(['time,amount,card,mcc', ...rows].join('\n')), {
      out: scratchFolder(),
    });
    expect(readFileSync(files[0], 'utf8')).toContain('codes: [ mcc ]');
  });

  it('stay so for a bundle, whatever the config says', () => {
    const [trained, configured] = [fields, { categories }].map((each) => fieldMapping.parse(each));
    expect(fieldsForBundle(trained, configured).codes).toEqual(['mcc', 'online']);
    expect(fieldsForBundle(configured, configured)).not.toHaveProperty('codes');
  });

  it('must be categories', () => {
    expect(() => fieldMapping.parse({ codes: ['mcc'] })).toThrow('among the categories');
  });
});

it.each(['12.0', 'p1 ', 'null'])('gives a label the id "%s" of its payment', async (id) => {
  const codec = codecFor({}, AS_JSON);
  const [label, withdrawal] = recordsOf([
    json({ transactionId: id, fraud: true, card: ' c1' }),
    null,
  ]);
  const { updates } = await codec.decodeLabels([label, { ...withdrawal, key: Buffer.from(id) }]);
  expect(await decodeOne(codec, json({ ...payment, id }))).toMatchObject({ id });
  expect(updates).toMatchObject([
    { transactionId: id, label: { entities: { card: 'c1' } } },
    { transactionId: id, label: null },
  ]);
});

it('reads history that was written with odd spellings in the one spelling', async () => {
  const codec = codecFor(richFields);
  const batch = richBatch();
  batch.entities.card[0] = '12.0';
  batch.entities.merchant[0] = 'Cafe\u0301\u00a0Noir  ';
  batch.entities.device[0] = ' d1';
  const written = await historyValues(codec, historyOf(batch));
  const { transactions } = await codec.decodeHistory(recordsOf(written));
  expect(Object.values(transactions.entities).map(([id]) => id)).toEqual(['12', 'Café Noir', 'd1']);
});

it.each([true, false])("matches a rules file's oddly spelled values (legacy: %s)", (isLegacy) => {
  const text = 'block: { merchant: ["SHOP 1  ", "Cafe\u0301\u00a0Noir", "12.0", "NULL"] }';
  const list = compileLists(parseRuleFile(text, 'rules', { isLegacy }), vi.fn()).get(
    'block:merchant',
  )!;
  const matched = ['SHOP 1', 'Café Noir', '12', '12.0', '', 'SHOP'].filter((each) =>
    list.has(each, 0),
  );
  expect(matched).toEqual(['SHOP 1', 'Café Noir', '12', '12.0']);
});

it('asks for the date beside a time of day', async () => {
  expect(await refusal('date,time,amount\n2026-03-01,09:30:00,5\n', mapping())).toContain(
    'fields.timeParts',
  );
});
