import { Registry } from 'prom-client';
import { expect, it } from 'vitest';
import { inputMetrics } from '../../src/server/input-metrics.js';
import { rejectFutureTimes } from '../../src/worker/future-times.js';
import { InputWatch } from '../../src/worker/input-watch.js';
import { codecFor, recordsOf } from '../adapters/codec/helpers.js';
import { silentLogger } from '../support/logger.js';
import { createRig } from '../support/rig.js';
import { smallBundle } from '../support/samples.js';

const AS_JSON = { formats: { transactions: 'json' as const } };
const payments = Array.from({ length: 12 }, (_, at) => ({
  ...{ id: `p${at}`, time: '2024-03-01T03:00:00Z', amount: 20 },
  ...{ card: 'c1', merchant: 'm1' },
}));
const json = (value: unknown) => Buffer.from(JSON.stringify(value));

/** What a worker logs and counts for these records, which are all on the first of two partitions. */
async function watched(records: [key: string | null, value: unknown][], fields = {}) {
  const rig = await createRig(await smallBundle(), { partitions: 2 });
  const [registry, lines] = [new Registry(), [] as string[]];
  const warn = (facts: object, message: string) =>
    void lines.push(`${message} ${JSON.stringify(facts)}`);
  const watch = new InputWatch(inputMetrics(registry), { ...silentLogger, warn });
  const codec = codecFor(fields, { ...AS_JSON, topics: rig.context.topics });
  await rig.log.append(
    rig.context.topics.transactions,
    0,
    records.map(([key, value]) => ({ key, value: json(value) })),
  );
  rig.startWorker({ codec, watch });
  await rig.caughtUp();
  return { lines, metrics: await registry.metrics() };
}

it('says nothing of sound records, plain repeats or a key that stands for the card', async () => {
  const { lines, metrics } = await watched(
    [...payments, payments[0]].map((each) => ['hash-of-c', each]),
  );
  expect(lines).toEqual([]);
  expect(metrics).not.toMatch(/^fraudline_\S+ [1-9]/m);
});

it('tells of a field that has another name', async () => {
  const { lines, metrics } = await watched(
    payments.map(({ card, ...rest }) => [card, { ...rest, cardToken: card }]),
  );
  expect(lines).toEqual([expect.stringMatching(/lack card.*fields.entities.card.*"cardToken"/)]);
  expect(metrics).toContain('fraudline_absent_fields_total{field="card"} 12');
  expect(metrics).toContain('fraudline_input_problem{problem="absent-field",field="card"} 1');
});

it.each(['p0', null])('tells of the key %s at the first record', async (key) => {
  const { lines, metrics } = await watched([[key, payments[0]]]);
  expect(lines).toEqual([expect.stringContaining('repartition: true')]);
  expect(metrics).toContain('{problem="wrong-key",field="card"} 1');
});

it('counts repeats with another amount, and logs dead letters once', async () => {
  const values = [payments[0], { ...payments[0], amount: 2500 }, { id: 'a' }, { id: 'b' }];
  const { lines, metrics } = await watched(values.map((each) => ['c1', each]));
  expect(lines).toEqual([
    expect.stringMatching(/dead letters: field "time"/),
    expect.stringContaining('fields.filter'),
  ]);
  expect(metrics).toContain('fraudline_changed_repeats_total 1');
});

it('tells of a filter that nothing passes', async () => {
  const { lines, metrics } = await watched(Array(1000).fill(['c1', payments[0]]), {
    filter: 'record.kind == "sale"',
  });
  expect(lines).toEqual([expect.stringContaining('None of the latest records')]);
  expect(metrics).toContain('fraudline_skipped_records_total 1000');
});

it('ignores a record timestamp in seconds, and says so once', async () => {
  const { context } = await createRig(await smallBundle());
  const records = recordsOf([json(payments[0])]).map((record) => ({
    ...record,
    timestamp: 1_709_262_000,
  }));
  const decoded = rejectFutureTimes(await codecFor({}, AS_JSON).decodeTransactions(records), 1000);
  expect(decoded.rejected).toEqual([]);
  const lines: string[] = [];
  const watch = new InputWatch(inputMetrics(new Registry()), {
    ...silentLogger,
    warn: (_, line) => void lines.push(line),
  });
  watch.decoded(decoded, context.engine, false);
  watch.decoded(decoded, context.engine, false);
  expect(lines).toEqual([expect.stringContaining('in milliseconds')]);
});
