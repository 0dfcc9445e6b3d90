import { describe, expect, it } from 'vitest';
import { checkSettings } from '../../src/config/load-settings.js';
import { periodOf } from '../../src/domain/dataset.js';
import { DAY, millis } from '../../src/domain/duration.js';
import type { Label } from '../../src/domain/label.js';
import { pseudonymizer } from '../../src/domain/pseudonymize.js';
import { Engine, untrained } from '../../src/engine/engine.js';
import { parseRuleFile } from '../../src/policy/rules/rule-file.js';
import { readToEnd } from '../../src/topics/reading.js';
import { LabelQueue } from '../../src/topics/label-queue.js';
import { createRig, type Rig } from '../support/rig.js';
import {
  batchOf,
  scoreOffline,
  smallBundle,
  smallDataset,
  transactionsOf,
} from '../support/samples.js';

const bundle = await smallBundle();
const START = Date.UTC(2018, 3, 1);
const day = (number: number) => START + number * DAY;
const bare = (transactionId: string, fraud: boolean, labelledAt: number): Label => ({
  transactionId,
  fraud,
  labelledAt,
  transactionTime: null,
  entities: {},
});
const column = new Engine(bundle).features.columns.findIndex(
  ({ name }) => name === 'card.frauds.30d',
);

async function pay(rig: Rig, id: string, time: number) {
  await rig.publisher.sendTransactions(batchOf([{ id, time }]));
  await rig.caughtUp();
  const history = await rig.history();
  return history.find(({ transactionId }) => transactionId === id).features[column];
}

describe.each([null, 'a key of at least sixteen characters'])('with the entity key %s', (key) => {
  const pseudonymize = pseudonymizer(key);

  it('scores with bare labels as with whole ones, whether they come before or after', async () => {
    const dataset = await periodOf(smallDataset(2), -Infinity, day(14));
    const queue = new LabelQueue(millis(bundle.plan.labelDelay));
    for await (const { transactions, labels } of dataset.batches()) queue.add(transactions, labels);
    const labels = [...queue.takeThrough(Infinity)].flat().filter(({ fraud }) => fraud);
    const rig = await createRig(bundle, { worker: { batchSize: 50 } });
    const send = async (from: number, to: number) => {
      await rig.publisher.sendTransactions(await transactionsOf(await periodOf(dataset, from, to)));
      await rig.caughtUp();
    };

    const { worker } = rig.startWorker({ pseudonymize });
    await send(-Infinity, day(4));
    expect(labels.filter((label) => label.transactionTime! < day(4)).length).toBeGreaterThan(0);
    await rig.publisher.sendLabels(
      labels.map(({ transactionId, labelledAt }) => bare(transactionId, true, labelledAt)),
    );
    await send(day(4), Infinity);
    const scores = (await rig.history()).map(({ score }) => score);
    const offline = await scoreOffline(dataset, bundle);
    expect(offline.filter(([, score], row) => score !== scores[row]).length).toBe(0);
    expect(worker.labels.unmatched).toBe(0);
  });

  it('finds a payment on any partition after a restart, and counts what matches nothing', async () => {
    const rig = await createRig(bundle, { partitions: 3 });
    const first = rig.startWorker({ pseudonymize });
    await pay(rig, 'fraud', day(0));
    await pay(rig, 'good', day(0));
    await first.stop();
    await rig.publisher.sendLabels(
      ['fraud', 'good', 'fraud?', 'good?'].map((id) => bare(id, id.startsWith('f'), day(1))),
    );
    const { worker } = rig.startWorker({ pseudonymize });
    expect(await pay(rig, 'next', day(2))).toBe(1);
    expect(worker.labels.unmatched).toBe(2);
  });
});

it("lets a bare chargeback change nothing of an analyst's whole label", async () => {
  const rig = await createRig(bundle);
  rig.startWorker();
  const whole = { ...bare('old', true, day(1)), transactionTime: day(0), entities: { card: 'c' } };
  await rig.publisher.sendLabels([whole, bare('old', true, day(20))]);
  expect(await pay(rig, 'next', day(2))).toBe(1);
});

it.each([true, false])(
  'keeps the latest verdict, %s, through compaction and a restart',
  async (fraud) => {
    const rig = await createRig(bundle);
    const { log, topics } = rig.context;
    rig.startWorker();
    await pay(rig, 'old', day(0));
    await rig.publisher.sendLabels([bare('old', fraud, day(3)), bare('old', !fraud, day(1))]);
    expect(await pay(rig, 'next', day(5))).toBe(Number(fraud));

    const records = [];
    for await (const some of readToEnd(log, { topic: topics.labels, partition: 0, offset: 0 })) {
      records.push(...some);
    }
    expect(records).toHaveLength(3);
    const compacted = await createRig(bundle);
    await compacted.log.append(topics.labels, 0, records.slice(-1));
    compacted.startWorker();
    await pay(compacted, 'old', day(0));
    expect(await pay(compacted, 'next', day(5))).toBe(Number(fraud));
  },
);

it.each([1, 1000])(
  'leaves stopped payments out of risk features, in batches of %i and after a restart',
  async (batchSize) => {
    const rules = parseRuleFile(
      'rules: [{ name: large, when: tx.amount > 100, action: block }]',
      'test',
    );
    const add = [{ kind: 'risk', entity: 'card', spans: ['30d'], stats: ['matureCount'] }];
    const engine = new Engine(
      untrained(checkSettings({ features: { set: 'none', add } } as never)),
      { rules },
    );
    const rig = await createRig(bundle, { worker: { batchSize } });
    const rows = [
      [0, 1],
      [1, 500],
      [2, 500],
      [12, 1],
    ].map(([at, amount]) => ({ time: day(at), amount }));
    await rig.publisher.sendTransactions(batchOf(rows));
    const first = rig.startWorker({ engine });
    await rig.caughtUp();
    await first.stop();
    await rig.publisher.sendLabels([bare('t1', false, day(12.5))]);
    rig.startWorker({ engine });
    await pay(rig, 'next', day(13));
    expect((await rig.history()).map(({ features }) => features[0])).toEqual([0, 0, 0, 1, 2]);

    const { records } = await rig.log.reader('fraud.history.stopped', 0).fetch(0, 0);
    expect(String(records[0].value)).toBe(
      '{"version":1,"time":1522627200000,"entities":{"card":"c","merchant":"m"}}',
    );
  },
);
