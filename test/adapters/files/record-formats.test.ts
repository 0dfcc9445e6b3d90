import { createWriteStream, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { gzipSync } from 'node:zlib';
import avro from 'avsc';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { expect, it } from 'vitest';
import { openDataset } from '../../../src/adapters/files/open-dataset.js';
import { fieldMapping } from '../../../src/domain/fields.js';
import { transactionsOf } from '../../support/samples.js';
import { scratchFolder } from '../../support/scratch.js';

const fields = fieldMapping.parse({ entities: { card: 'payer.card' } });
const times = [Date.UTC(2024, 2, 1, 12), Date.UTC(2024, 2, 2)];
const expected = {
  ids: ['9007199254740993', '2'],
  times: Float64Array.from(times),
  amounts: Float64Array.of(1.234, -5),
  entities: { card: ['a', null] },
};

function saved(content: string | Uint8Array) {
  const path = join(scratchFolder(), 'data');
  writeFileSync(path, content);
  return path;
}

const read = async (path: string) => transactionsOf(await openDataset(path, { fields }));

const jsonLines = `{"id": 9007199254740993, "time": "2024-03-01T13:00:00+01:00", "amount": 1.234, "payer": {"card": "a"}}

{"id": 2, "time": ${times[1]}, "amount": -5, "tags": [1], "label": true}`;

async function avroFile(codec: string) {
  const type = avro.Type.forSchema({
    type: 'record',
    name: 'Payment',
    fields: [
      { name: 'id', type: 'string' },
      { name: 'time', type: 'long' },
      { name: 'amount', type: 'double' },
      { name: 'tags', type: { type: 'array', items: 'int' } },
      {
        name: 'payer',
        type: [
          'null',
          { type: 'record', name: 'Payer', fields: [{ name: 'card', type: 'string' }] },
        ],
      },
    ],
  });
  const payers = [{ card: 'a' }, null];
  const records = expected.ids.map((id, row) => ({
    id,
    time: times[row],
    amount: expected.amounts[row],
    tags: [row],
    payer: payers[row],
  }));
  const path = saved('');
  await pipeline(
    Readable.from(records),
    new avro.streams.BlockEncoder(type, { codec, blockSize: 40 }),
    createWriteStream(path),
  );
  return path;
}

it('reads JSON Lines, gzipped too, with long ids exact and fields that come late', async () => {
  expect(await read(saved(jsonLines))).toMatchObject(expected);
  const dataset = await openDataset(saved(gzipSync(jsonLines)), { fields });
  const labels = [];
  for await (const batch of dataset.batches()) labels.push(...batch.labels);
  expect(labels).toEqual([-1, 1]);
});

it.each(['null', 'deflate'])('reads an Avro container with the codec %s', async (codec) => {
  expect(await read(await avroFile(codec))).toMatchObject(expected);
});

it('reads Parquet', async () => {
  const columnData = [
    { name: 'id', data: expected.ids.map(BigInt), type: 'INT64' as const },
    { name: 'time', data: times.map((time) => new Date(time)), type: 'TIMESTAMP' as const },
    { name: 'amount', data: [...expected.amounts], type: 'DOUBLE' as const },
    { name: 'card', data: expected.entities.card, type: 'STRING' as const },
  ];
  const path = saved(new Uint8Array(parquetWriteBuffer({ columnData, rowGroupSize: 1 })));
  expect(await read(path)).toMatchObject(expected);
  await expect(read(saved(readFileSync(path).subarray(0, -9)))).rejects.toThrow(
    /cannot be read as Parquet/,
  );
});

function decimalsFile(type: 'INT64' | 'FIXED_LEN_BYTE_ARRAY' | 'BYTE_ARRAY', rows = 2) {
  const decimal = { type, converted_type: 'DECIMAL', precision: 18, type_length: 16 } as const;
  const columns = [
    { name: 'id', data: expected.ids.map(BigInt), scale: 0 },
    { name: 'time', data: times.map(BigInt), scale: 0 },
    { name: 'amount', data: [12340n, -50000n], scale: 4 },
    { name: 'card', data: [100n, null], scale: 1 },
  ];
  const buffer = parquetWriteBuffer({
    columnData: columns.map(({ name, data }) => ({ name, data: data.slice(0, rows) })),
    schema: [
      { name: 'root', num_children: columns.length },
      ...columns.map(({ name, scale }) => ({
        name,
        scale,
        ...decimal,
        repetition_type: 'OPTIONAL' as const,
      })),
    ],
  });
  return saved(new Uint8Array(buffer));
}

it("keeps every digit of Parquet's decimals", async () => {
  const exact = { ...expected, entities: { card: ['10', null] } };
  expect(await read(decimalsFile('INT64'))).toMatchObject(exact);
  expect(await read(decimalsFile('FIXED_LEN_BYTE_ARRAY'))).toMatchObject(exact);
  expect(await read(decimalsFile('BYTE_ARRAY'))).toMatchObject(exact);
});

it("takes Python's bare NaN as a missing value, and leaves text alone", async () => {
  const line = '{"id": "a NaN", "time": 1, "amount": 2, "payer": {"card": NaN}}';
  expect(await read(saved(line))).toMatchObject({ ids: ['a NaN'], entities: { card: [null] } });
});

it('says that a file has no records', async () => {
  await expect(read(decimalsFile('INT64', 0))).rejects.toThrow(/has no records/);
});

it('names the line that is not JSON', async () => {
  await expect(read(saved(`${jsonLines}\n{"id": 3,`))).rejects.toThrow(
    /line 4: this is not a whole JSON object/,
  );
});

it('refuses an Avro container that is cut short, and does not return half of it', async () => {
  const bytes = readFileSync(await avroFile('null'));
  for (const cut of [1, 17, 25]) {
    await expect(read(saved(bytes.subarray(0, -cut)))).rejects.toThrow(/cannot be read as Avro/);
  }
});
