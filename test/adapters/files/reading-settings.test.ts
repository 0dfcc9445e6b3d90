import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { openDataset } from '../../../src/adapters/files/open-dataset.js';
import { scratchFolder } from '../../support/scratch.js';
import { mapping, read, refusal, rowsOf, sample, save } from './fixtures.js';

const open = async (name: string, fields = {}) =>
  rowsOf(await openDataset(sample(name), mapping(fields)));
const at = (text: string) => Date.parse(text);

function hearWarnings() {
  const spy = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
  onTestFinished(() => spy.mockRestore());
  return () => spy.mock.calls.map(([text]) => text).join('\n');
}

describe('a filter', () => {
  const file =
    'time,amount,Event type,code,live\n2026-03-01,5,auth,100,True\n2026-03-02,,note,,False\n2026-03-03,7.5,auth,220,False\n';

  it.each([
    ['record["Event type"] == "auth"', ['0', '2']],
    ['record.event_type.startsWith("a") && record.code in [220, 230]', ['2']],
    ['record.live', ['0']],
    ['has(record.amount) && record.amount * 2 > 12', ['2']],
    ['record.code != null && !(record.live == true)', ['2']],
  ])('%s keeps its rows, which keep their numbers', async (filter, ids) => {
    expect((await read(file, mapping({ filter }))).map(({ id }) => id)).toEqual(ids);
  });

  it('is refused if it is wrong, names no column or keeps nothing', async () => {
    await expect(read(file, mapping({ filter: 'kind == "a"' }))).rejects.toThrow(
      /^fields.filter: /,
    );
    expect(await refusal(file, mapping({ filter: 'record.kind == "a"' }))).toMatch(
      /no column "kind".*fields.filter/,
    );
    expect(await refusal(file, mapping({ filter: 'record.code == 1' }))).toMatch(
      'none of its 3 rows',
    );
  });
});

describe('amounts', () => {
  it('in several currencies are warned of, or converted by the rates given', async () => {
    const warnings = hearWarnings();
    await open('currency-symbols.csv');
    await open('currency-column.csv', { time: 'created' });
    expect(warnings()).toMatch(
      /symbols.csv: currencies are mixed[^]*column.csv: currencies are mixed/,
    );
    const rows = await open('currency-symbols.csv', { rates: { EUR: 1, JPY: 0.5, $: 2 } });
    expect(rows.slice(0, 3).map(({ amount }) => amount)).toEqual([48.62, 6068, 27.52]);
    await expect(open('currency-symbols.csv', { rates: { EUR: 1 } })).rejects.toThrow(
      /line 3.*in JPY.*fields.rates/,
    );
  });

  it('take their scale and sign from the mapping', async () => {
    const file =
      'time,amount,ccy,kind\n2026-03-01,-1235,EUR,d\n2026-03-02,-1235,JPY,d\n2026-03-03,-1235,KWD,c\n';
    const fields = {
      amountScale: 'minor-units',
      currency: 'ccy',
      amountSign: 'negative',
      creditWhen: 'record.kind == "c"',
    };
    hearWarnings();
    expect((await read(file, mapping(fields))).map(({ amount }) => amount)).toEqual([
      12.35, 1235, -1.235,
    ]);
  });

  it("are read from Debezium's inserts only, in base64 too", async () => {
    expect(await open('debezium-updates.jsonl', { time: 'created_at' })).toHaveLength(90);
    const [first] = await open('debezium-base64.jsonl', { time: 'created_at', base64Scale: 2 });
    expect(first).toMatchObject({ id: '1000', amount: 51.25 });
  });

  it('are not converted again in a file under our own names', async () => {
    const fields = { amount: 'cents', amountScale: 0.01, filter: 'record.kind == "a"' };
    expect(await read('time,amount\n2026-03-01,5\n', mapping(fields))).toMatchObject([
      { amount: 5 },
    ]);
  });
});

describe('times', () => {
  it.each<[string, object, string]>([
    [
      'time-zone-column.csv',
      {
        amount: 'Gross',
        amountSign: 'negative',
        timeParts: { date: 'Date', clock: 'Time' },
        zone: 'TimeZone',
      },
      '2026-04-01T15:30Z',
    ],
    [
      'packed-times.csv',
      { timeFormat: 'MMddHHmmss', timeFrom: '2025-03-01' },
      '2025-03-20T07:40:15Z',
    ],
    ['packed-times-yy.csv', { timeFormat: 'yyMMddHHmmss' }, '2025-03-20T20:54:19Z'],
    [
      'date-and-clock.parquet',
      { timeParts: { date: 'date', clock: 'time' } },
      '2025-03-20T03:05:42Z',
    ],
    [
      'nested_naive.parquet',
      { time: 'meta.at', timeZone: 'Europe/Paris' },
      '2024-07-01T10:00:00.123Z',
    ],
    ['workbook.xlsx', {}, '2026-01-01T00:00Z'],
  ])('of %s are read', async (name, fields, first) => {
    expect((await open(name, fields))[0].time).toBe(at(first));
  });

  it('that only look like counts are refused', async () => {
    await expect(open('packed-times.csv')).rejects.toThrow(/MMddHHmmss.*fields.timeFormat/);
    await expect(open('packed-times-yy.csv')).rejects.toThrow(/yyMMddHHmmss.*fields.timeFormat/);
    await expect(open('date-and-clock.parquet')).rejects.toThrow('"03:05:42.000" is not a time');
  });

  it('go by zone letters, and by the configured zone where those are ambiguous', async () => {
    const times = (await open('zone-letters.csv')).map(({ time }) => time);
    expect(times).toEqual([at('2025-10-26T00:40Z'), at('2025-10-26T01:10Z')]);
    const file = 'time,amount\n2026-01-05 10:00:00 CST,5\n';
    expect(await refusal(file)).toMatch(/CST, which may be UTC-6 or UTC\+8.*fields.timeZone/);
    expect(await read(file, mapping({ timeZone: 'Asia/Shanghai' }))).toMatchObject([
      { time: at('2026-01-05T02:00Z') },
    ]);
  });

  it('may count days, and a second one may be an age', async () => {
    expect((await open('step-in-days.csv', { time: 'step', timeUnit: 'days' })).at(-1).time).toBe(
      179 * 86_400_000,
    );
    const fields = {
      time: 'purchase_time',
      amount: 'purchase_value',
      numbers: { age: 'signup_time' },
      ages: ['age'],
    };
    expect((await open('signup-time.csv', fields))[1].age).toBe(29);
  });
});

it("reads the user's words for fraud", async () => {
  const labels = async (words: object) => {
    const rows = await open('booked-later.csv', {
      time: 'creationdate',
      label: 'journal',
      ...words,
    });
    return [1, 0, -1].map((label) => rows.filter((row) => row.label === label).length);
  };
  await expect(labels({})).rejects.toThrow('fields.fraudWords');
  expect(await labels({ fraudWords: ['chargeback'] })).toEqual([14, 106, 0]);
  expect(await labels({ fraudWords: ['Chargeback'], legitimateWords: ['Settled'] })).toEqual([
    14, 88, 18,
  ]);
});

it('reports an id that repeats with other content', async () => {
  const warnings = hearWarnings();
  await open('same-id-new-amount.csv');
  expect(warnings()).toMatch(/1 row repeats an earlier id.*line 3.*fields.filter/);
});

describe('other formats', () => {
  const entities = { card: 'card' };

  it('give a value one spelling', async () => {
    expect((await open('dec_bytes.avro', { entities }))[0]).toMatchObject({
      card: '4111111111111111',
      amount: -10.12,
    });
    const shops = await open('nbsp.csv', { entities: ['merchant'] });
    expect(new Set(shops.map(({ merchant }) => merchant)).size).toBe(3);
    expect((await open('bool.avro', { numbers: ['online'] })).slice(0, 2)).toMatchObject([
      { online: 1 },
      { online: 0 },
    ]);
  });

  it.each(['hyphen_namespace.avro', 'unicode_field.avro', 'unnamed-record.avro'])(
    'need no valid names: %s',
    async (name) => {
      expect((await open(name, { entities }))[0].card).toEqual(expect.any(String));
    },
  );

  it("include a workbook, whose hours are exact, and a JSON array with a list's items", async () => {
    expect((await open('workbook.xlsx')).map(({ time }) => time % 3_600_000)).toEqual([
      0, 0, 0, 0, 0,
    ]);
    const records = [1, 2].map((n) => ({
      time: '2026-03-01',
      note: '}"\\',
      items: [{}, { amount: n }],
    }));
    const array = JSON.stringify(records, null, 2);
    const options = mapping({ amount: 'items.1.amount' });
    expect(await read(array, options)).toMatchObject([{ amount: 1 }, { amount: 2 }]);
    expect(await refusal(array.slice(0, -1), options)).toMatch('stops short');
  });

  it('include a folder of Parquet parts, with binary ids and a partition column', async () => {
    const folder = scratchFolder();
    for (const [part, byte] of [
      ['land=FR/part-0.parquet', 0x80],
      ['land=NA/part-0.parquet', 0x81],
    ] as const) {
      const columnData = [
        { name: 'time', data: ['2026-03-01'], type: 'STRING' as const },
        { name: 'amount', data: [5], type: 'DOUBLE' as const },
        { name: 'card', data: [Uint8Array.of(0, byte)], type: 'BYTE_ARRAY' as const },
      ];
      mkdirSync(dirname(join(folder, part)));
      writeFileSync(join(folder, part), new Uint8Array(parquetWriteBuffer({ columnData })));
    }
    writeFileSync(join(folder, '_SUCCESS'), '');
    const rows = await rowsOf(
      await openDataset(folder, mapping({ entities, categories: ['land'] })),
    );
    expect(rows).toMatchObject([
      { card: '0080', land: 'FR' },
      { card: '0081', land: 'NA' },
    ]);
  });

  it('read no Parquet column that is not in use', async () => {
    const columnData = [
      { name: 'unused', data: ['a long value that is then spoilt'], type: 'STRING' as const },
      { name: 'time', data: ['2026-03-01'], type: 'STRING' as const },
      { name: 'amount', data: [5], type: 'DOUBLE' as const },
    ];
    const spoilt = readFileSync(save(new Uint8Array(parquetWriteBuffer({ columnData })))).fill(
      0xff,
      4,
      24,
    );
    expect(await read(spoilt, mapping())).toMatchObject([{ amount: 5 }]);
    expect(await refusal(spoilt, mapping({ categories: ['unused'] }))).toMatch(
      'cannot be read as Parquet',
    );
  });
});

const columns = (count: number) => Array.from({ length: count }, (_, index) => `c${index}`).join();

it.each([
  [
    'a long cell',
    `time,amount,note\n1,2,a\n1,2,${'x'.repeat(5e6)}\n`,
    /line 3: .*limit of 4194304 characters/,
  ],
  [
    'a long quoted cell',
    `time,amount,note\n1,2,"${'xxxxxxx\n'.repeat(6e5)}"\n`,
    /line 2.*limit of 4194304/,
  ],
  ['a long id', `id,time,amount\n${'x'.repeat(1025)},1,2\n`, /limit of 1024 characters/],
  ['many columns', `${columns(5000)}\n`, /limit of 4096/],
  ['deep nesting', `${'{"a":'.repeat(1e4)}1${'}'.repeat(1e4)}\n`, /line 1: .*limit of 64 levels/],
])('refuses %s, and names the limit', async (_, content, message) => {
  expect(await refusal(content)).toMatch(message);
});

it('reads the rows that follow a quoted cell of many lines, to the last', async () => {
  const rows = await read(`time,amount,note\n1,2,"${'xxxxxxx\n'.repeat(1e5)}"\n2,3,a\n3,4,b\n`);
  expect(rows.map(({ amount }) => amount)).toEqual([2, 3, 4]);
});
