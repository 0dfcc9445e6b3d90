import { describe, expect, it } from 'vitest';
import { concatBatches } from '../../../src/domain/batch.js';
import { fieldMapping } from '../../../src/domain/fields.js';
import {
  alert,
  codecFor,
  historyOf,
  longBytes,
  NOON,
  recordsOf,
  richBatch,
  richFields,
  shipped,
  singleObject,
  typeOf,
} from './helpers.js';
import { historyValues } from '../../support/history-values.js';

const codec = codecFor(richFields);
const badStoredData = { code: 'BAD_STORED_DATA', message: expect.stringContaining('offset 0') };

describe('history', () => {
  const schema = shipped('history');

  it('is byte for byte what avsc writes', async () => {
    const common = {
      version: 1,
      warm: false,
      featureSet: 'set',
      score: 0.75,
      anomaly: 2,
      model: 'v1',
    };
    const full = {
      sequence: 2 ** 33,
      transactionId: 'full',
      sourceOffset: 2 ** 40,
      time: NOON,
      amount: -12.5,
      card: 'c1',
      merchant: 'Café 東京',
      entities: { device: 'd'.repeat(300) },
      numbers: { distance: 1e-9, score: 0 },
      categories: { channel: 'web' },
      features: [0, NaN, 1],
      action: 'review',
      alerted: true,
    };
    const bare = {
      sequence: 2 ** 33 + 1,
      transactionId: 'bare',
      sourceOffset: 2 ** 40 + 1,
      time: 0,
      amount: 0,
      features: [1.5, 2, 2.5],
      action: 'allow',
      alerted: false,
    };
    expect(await historyValues(codec, historyOf())).toEqual(
      [full, bare].map((record) => singleObject(schema, { ...common, ...record })),
    );
  });

  it('marks rows that only warmed the state', async () => {
    const [value] = await historyValues(codec, {
      ...historyOf(richBatch(), 0),
      sourceOffsets: null,
    });
    expect(typeOf(schema).fromBuffer(value!.subarray(10))).toMatchObject({
      warm: true,
      sourceOffset: null,
      features: [],
    });
  });

  it('reads back past tombstones, from a batch that outgrew its slab', async () => {
    const batch = concatBatches(fieldMapping.parse(richFields), Array(20).fill(richBatch()));
    batch.ids.fill('é'.repeat(1000));
    const values = await historyValues(codec, historyOf(batch));
    expect(await codec.decodeHistory(recordsOf([null, ...values, null]))).toEqual({
      transactions: batch,
      sequences: Float64Array.from(batch.ids, (_, row) => 2 ** 33 + row),
      alerted: Uint8Array.from(batch.ids, (_, row) => (row === 0 ? 1 : 0)),
    });
  });

  it('gives back all that was decided, across a change of model and of features', async () => {
    const first = historyOf();
    const warmed = { ...historyOf(richBatch(), 1), sourceOffsets: null };
    const shadow = { model: 'v3', scores: Float32Array.of(0.5, 0.25) };
    const decisions = { ...warmed.decisions, model: 'v2', featureSet: 'new', shadow };
    const values = [
      ...(await historyValues(codec, first)),
      null,
      ...(await historyValues(codec, { ...warmed, decisions })),
    ];
    expect(typeOf(schema).fromBuffer(values[4]!.subarray(10))).toMatchObject({
      shadowModel: 'v3',
      shadowScore: 0.25,
    });
    expect(await codec.decodeScoredHistory(recordsOf(values))).toEqual({
      ...(await codec.decodeHistory(recordsOf(values))),
      featureSets: ['set', 'set', 'new', 'new'],
      features: [[0, NaN, 1], [1.5, 2, 2.5], [0], [NaN]].map((row) => Float32Array.from(row)),
      scores: new Float32Array(4).fill(0.75),
      anomalies: new Float32Array(4).fill(2),
      models: ['v1', 'v1', 'v2', 'v2'],
      actions: ['review', 'allow', 'review', 'allow'],
      rules: [[], [], [], []],
      alerted: Uint8Array.of(1, 0, 1, 0),
      warm: Uint8Array.of(0, 0, 1, 1),
      sourceOffsets: Float64Array.of(2 ** 40, 2 ** 40 + 1, NaN, NaN),
      shadowModels: [null, null, 'v3', 'v3'],
      shadowScores: Float32Array.of(NaN, NaN, 0.5, 0.25),
    });
  });

  it('reads under a later mapping, with new fields missing', async () => {
    const records = recordsOf(await historyValues(codec, historyOf()));
    const later = codecFor({ entities: ['card'], numbers: ['distance', 'anomaly'] });
    const { entities, numbers } = (await later.decodeHistory(records)).transactions;
    expect(entities).toEqual({ card: ['c1', null] });
    expect(numbers).toEqual({
      distance: Float64Array.of(1e-9, NaN),
      anomaly: Float64Array.of(NaN, NaN),
    });
  });

  it('refuses a later version, a cut record and a foreign one', async () => {
    const [value] = await historyValues(codec, historyOf());
    const foreign = await codec.encodeAlerts([alert]);
    for (const bad of [Buffer.from(value!).fill(4, 10, 11), value!.subarray(0, -1), ...foreign]) {
      await expect(codec.decodeHistory(recordsOf([bad]))).rejects.toMatchObject(badStoredData);
    }
  });
});

describe('alerts', () => {
  it.each(['avro', 'json'] as const)(
    'written as %s are read under either setting',
    async (alerts) => {
      const values = await codecFor({}, { formats: { alerts } }).encodeAlerts([alert]);
      const json = Buffer.from(JSON.stringify(alert));
      expect(values).toEqual([alerts === 'json' ? json : singleObject(shipped('alert'), alert)]);
      expect(await codec.decodeAlerts(recordsOf(values))).toEqual([alert]);
    },
  );

  it('are refused if foreign, or if they claim a billion reasons', async () => {
    const [value] = await codec.encodeAlerts([{ ...alert, reasons: [], model: '' }]);
    const absurd = Buffer.concat([value!.subarray(0, -3), longBytes(10n ** 9n)]);
    for (const bad of [absurd, Buffer.from('{"id":1}'), Buffer.from('hello')]) {
      await expect(codec.decodeAlerts(recordsOf([bad]))).rejects.toMatchObject(badStoredData);
    }
  });
});

it('gives the card and merchant of a label fields of their own', async () => {
  const verdict = { transactionId: 'p1', fraud: true, labelledAt: NOON, transactionTime: null };
  const values = await codec.encodeLabels([{ ...verdict, entities: { card: 'c', device: 'd' } }]);
  expect(values).toEqual([
    singleObject(shipped('label'), { ...verdict, card: 'c', entities: { device: 'd' } }),
  ]);
});

describe('a dead letter', () => {
  const letter = {
    code: 'MALFORMED' as const,
    reason: 'the record ends too early',
    topic: 'pay',
    partition: 2,
    offset: 7,
    timestamp: NOON,
    headers: { ['__proto__']: Buffer.of(1) },
    value: null,
  };

  it('keeps a megabyte of original bytes, and any header', async () => {
    const value = Buffer.alloc(2 ** 20, 7);
    const values = await codec.encodeDeadLetters([letter, { ...letter, value }]);
    const [empty, large] = await codec.decodeDeadLetters(recordsOf(values));
    expect(empty).toEqual(letter);
    expect(large!.value!.equals(value)).toBe(true);
    expect(values[1]!.length - value.length).toBeLessThan(100);
  });

  it("can be written whatever the original's timestamp", async () => {
    const values = await codec.encodeDeadLetters([{ ...letter, timestamp: 2 ** 62 }]);
    expect(await codec.decodeDeadLetters(recordsOf(values))).toEqual([
      { ...letter, timestamp: -1 },
    ]);
  });
});
