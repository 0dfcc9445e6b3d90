import { beforeAll, expect, it } from 'vitest';
import { confluentFrame } from '../../src/adapters/codec/framing.js';
import { codecFor, recordsOf, richBatch } from '../adapters/codec/helpers.js';
import { startWorker, trainedBundle } from '../support/cli.js';
import { describeUnless } from '../support/conditions.js';
import { python, runPython, whyNoPython } from '../support/python.js';
import { registryJar, startRegistry, whyNoRegistry } from '../support/registry.js';
import {
  datasetOf,
  scoreOffline,
  smallBundle,
  smallDataset,
  transactionsOf,
} from '../support/samples.js';
import { describeWithServices, uniquePrefix } from '../support/services.js';

const SLOW = 600_000;

/** Not our Transaction: another name and order, microseconds, and a field that we do not use. */
const ownSchema = {
  type: 'record',
  name: 'bank.Payment',
  fields: [
    { name: 'amount', type: 'double' },
    { name: 'notes', type: { type: 'array', items: 'string' }, default: ['none'] },
    { name: 'merchant', type: ['string', 'null'] },
    { name: 'card', type: 'string' },
    { name: 'time', type: { type: 'long', logicalType: 'timestamp-micros' } },
    { name: 'id', type: 'string' },
  ],
};

/** Payments, and the alerts that scoring them offline gives. Python sends no labels, so it has none. */
async function sample() {
  const batch = await transactionsOf(smallDataset(2));
  const { ids, times, amounts, entities } = batch;
  const payments = ids.map((id, row) => ({
    id,
    time: times[row]!,
    card: entities.card![row],
    merchant: entities.merchant![row],
    amount: amounts[row],
  }));
  const scored = await scoreOffline(datasetOf([batch]), await smallBundle());
  const alerts = scored.flatMap(([id, score, , raised], row) =>
    raised ? { ...payments[row], id: expect.any(String), transactionId: id, score } : [],
  );
  expect(alerts.length).toBeGreaterThan(0);
  return { payments, alerts };
}

describeUnless(await whyNoPython(), "Python's confluent-kafka", () => {
  describeWithServices('with a worker', async ({ brokers, redisUrl }) => {
    beforeAll(() => python().then(() => {}), SLOW);

    async function connect(registry?: string) {
      const prefix = uniquePrefix();
      const flags = ['--brokers', brokers.join(), '--redis', redisUrl, '--prefix', prefix];
      if (registry) flags.push('--registry', registry);
      await startWorker([...flags, '--partitions', '1', '--bundle', await trainedBundle()]);
      return (topic: string, request: object) =>
        runPython('kafka_peer.py', { brokers, registry, topic: `${prefix}.${topic}`, ...request });
    }

    it('sends single-object and plain Avro, and reads the alerts', { timeout: SLOW }, async () => {
      const { payments, alerts } = await sample();
      const peer = await connect();
      const half = payments.length >> 1;
      await peer('transactions', { send: payments.slice(0, half) });
      await peer('transactions', { send: payments.slice(half), plain: true });
      expect(await peer('alerts', { read: alerts.length })).toMatchObject(alerts);
    });

    describeUnless(await whyNoRegistry(), 'and a real registry', () => {
      beforeAll(() => registryJar().then(() => {}), SLOW);

      it('sends our schema and its own, and reads the alerts', { timeout: SLOW }, async () => {
        const { payments, alerts } = await sample();
        const registry = await startRegistry();
        const peer = await connect(registry);
        const half = payments.length >> 1;
        const inMicros = payments.slice(half).map((each) => ({ ...each, time: each.time * 1000 }));
        await peer('transactions', { send: payments.slice(0, half) });
        await peer('transactions', { send: inMicros, schema: ownSchema });
        expect(await peer('alerts', { read: alerts.length })).toMatchObject(alerts);
      });

      it('tells an unknown schema from an outage, and takes ours', { timeout: SLOW }, async () => {
        const codec = codecFor({}, { registry: { url: await startRegistry() } });
        const published = await codec.encodeTransactions(richBatch());
        const byGuid = { headers: { __value_schema_id: Buffer.alloc(17, 1) } };
        const records = recordsOf([...published, confluentFrame(999), Buffer.of(1)]);
        Object.assign(records.at(-1)!, byGuid);
        const { transactions, rejected } = await codec.decodeTransactions(records);
        expect(transactions.ids).toEqual(richBatch().ids);
        expect(rejected.map(({ code }) => code)).toEqual(['UNKNOWN_SCHEMA', 'UNKNOWN_SCHEMA']);
      });
    });
  });
});
