import { beforeAll, describe, expect, it } from 'vitest';
import { pickRows, sliceBatch, type TransactionBatch } from '../../src/domain/batch.js';
import { DAY } from '../../src/domain/duration.js';
import { Engine } from '../../src/engine/engine.js';
import type { ScoredRow } from '../../src/engine/score-dataset.js';
import { sealBundle, type Bundle } from '../../src/models/bundle.js';
import { parseRuleFile } from '../../src/policy/rules/rule-file.js';
import { asScoredRows, createRig as createBareRig, type Rig } from '../support/rig.js';
import {
  batchOf,
  datasetOf,
  scoreOffline,
  smallBundle,
  smallDataset,
  transactionsOf,
} from '../support/samples.js';

let bundle: Bundle;
let all: TransactionBatch;
let offline: ScoredRow[];

beforeAll(async () => {
  bundle = await smallBundle();
  all = await transactionsOf(smallDataset(2));
  offline = await scoreOffline(smallDataset(2), bundle);
});

const streamed = async (rig: Rig) => asScoredRows(await rig.history(), await rig.alerts());
const part = (index: number, of: number) =>
  sliceBatch(all, Math.floor((all.size * index) / of), Math.floor((all.size * (index + 1)) / of));

async function createRig(...args: Parameters<typeof createBareRig>) {
  const rig = await createBareRig(...args);
  await rig.sendLabelsOf(smallDataset(2));
  return rig;
}

async function feed(rig: Rig, batch: TransactionBatch) {
  await rig.publisher.sendTransactions(batch);
  await rig.caughtUp();
}

function withPlan(changes: Partial<Bundle['plan']>) {
  const { plan, model, trainedThrough } = bundle;
  return sealBundle({ plan: { ...plan, ...changes }, model, trainedThrough });
}

describe("with one partition, the stream's scores and alerts equal score's", () => {
  it.each([7, 333, 10_000])('in batches of %i', async (batchSize) => {
    const rig = await createRig(bundle, { worker: { batchSize } });
    rig.startWorker();
    await feed(rig, all);
    expect(offline.some(([, , , alert]) => alert)).toBe(true);
    expect(await streamed(rig)).toEqual(offline);
  });

  it('across restarts', async () => {
    const rig = await createRig(withPlan({ repeatHorizon: 50 }), { worker: { batchSize: 400 } });
    for (let index = 0; index < 4; index++) {
      const { stop } = rig.startWorker();
      await feed(rig, part(index, 4));
      await stop();
    }
    expect(await streamed(rig)).toEqual(offline);
  });

  it('with a cache too small for the cards', async () => {
    const rig = await createRig(bundle, { worker: { batchSize: 100, cacheMegabytes: 0.03 } });
    rig.startWorker();
    await feed(rig, all);
    expect(await streamed(rig)).toEqual(offline);
  });

  it('when Redis is emptied under a running worker', async () => {
    const rig = await createRig(bundle, { worker: { batchSize: 100, cacheMegabytes: 0.03 } });
    const { events } = rig.startWorker();
    await feed(rig, part(0, 2));
    rig.store.clear();
    await feed(rig, part(1, 2));
    expect(events).toContainEqual({ type: 'interrupted', partition: 0, code: 'STATE_LOST' });
    expect(await streamed(rig)).toEqual(offline);
  });

  it('when Redis holds the state of topics that have since been deleted', async () => {
    const before = await createRig(bundle);
    const { stop } = before.startWorker();
    await feed(before, all);
    await stop();

    const after = await createRig(bundle, {}, before.store);
    after.startWorker();
    await feed(after, all);
    expect(await streamed(after)).toEqual(offline);
  });

  it('after a change to a bundle that keeps other state', async () => {
    const rig = await createRig(bundle);
    const { stop } = rig.startWorker({ engine: new Engine(withPlan({ maxEvents: 2 })) });
    await feed(rig, part(0, 2));
    await stop();
    rig.startWorker();
    await feed(rig, part(1, 2));
    expect((await streamed(rig)).slice(part(0, 2).size)).toEqual(offline.slice(part(0, 2).size));
  });
});

it('keeps a cooldown through a restart and through a rebuild from history', async () => {
  const rules = parseRuleFile('cooldown: 1d\nrules: [{ name: all, when: "true" }]', 'rules');
  const [steady, shaken] = [await createRig(bundle), await createRig(bundle)];
  steady.startWorker({ engine: new Engine(bundle, { rules }) });
  await feed(steady, part(0, 4));
  for (let index = 0; index < 4; index++) {
    const { stop } = shaken.startWorker({ engine: new Engine(bundle, { rules }) });
    await feed(shaken, part(index, 16));
    await stop();
    if (index === 1) shaken.store.clear();
  }
  expect((await steady.alerts()).length).toBeLessThan(part(0, 4).size / 2);
  expect(await streamed(shaken)).toEqual(await streamed(steady));
});

describe('an untidy stream', () => {
  it('counts a transaction once if it is published again, even after a restart', async () => {
    const rig = await createRig(bundle);
    const first = rig.startWorker();
    await feed(rig, pickRows(all, [0, 0]));
    await feed(rig, part(0, 2));
    await first.stop();
    rig.startWorker();
    await feed(rig, all);
    expect(await streamed(rig)).toEqual(offline);
  });

  it('sets aside what cannot be decoded or is far in the future, and goes on', async () => {
    const rig = await createRig(bundle);
    const garbage = { key: Buffer.from('k'), value: Buffer.from('not Avro') };
    rig.startWorker();
    await rig.log.append(rig.context.topics.transactions, 0, [garbage]);
    await feed(rig, batchOf([{ time: Date.now() + 2 * DAY, card: all.entities.card![0] }]));
    await feed(rig, all);

    expect(await rig.deadLetters()).toMatchObject([
      { partition: 0, offset: 0, value: garbage.value },
      { partition: 0, offset: 1, code: 'FUTURE_TIME' },
    ]);
    expect(await streamed(rig)).toEqual(offline);
  });
});

describe('with several partitions', () => {
  it("shares them among workers, and keeps each card's windows exact", async () => {
    const [one, four] = [await createRig(bundle), await createRig(bundle, { partitions: 4 })];
    one.startWorker();
    await feed(one, all);
    const leaving = four.startWorker();
    await feed(four, part(0, 3));
    const joining = four.startWorker();
    await feed(four, part(1, 3));
    await leaving.stop();
    await feed(four, part(2, 3));

    const { columns } = one.context.engine.features;
    const isExact = (_: number, at: number) => /^card\.(count|sum)\./.test(columns[at]!.name);
    const cardWindows = async (rig: Rig) =>
      new Map(
        (await rig.history()).map((row) => [row.transactionId, row.features.filter(isExact)]),
      );
    expect(await four.history()).toHaveLength(all.size);
    expect(await cardWindows(four)).toEqual(await cardWindows(one));
    expect(joining.worker.ready).toBe(true);
  });

  it("adds up a merchant's payments from every partition", async () => {
    const rig = await createRig(bundle, { partitions: 4 });
    const earlier = Array.from({ length: 40 }, (_, card) => ({ time: DAY, card: `c${card}` }));
    const first = rig.startWorker();
    await feed(rig, batchOf(earlier));
    await first.stop();
    rig.startWorker();
    await feed(rig, batchOf([{ id: 'last', time: 1.5 * DAY }]));

    const column = rig.context.engine.features.columns.findIndex(
      ({ name }) => name === 'merchant.count.1d',
    );
    const last = (await rig.history()).find(({ transactionId }) => transactionId === 'last');
    expect(last.features[column]).toBe(40);
  });
});

it('scores a repeat in a file like the transaction that it repeats, with no second alert', async () => {
  const alerted = offline.findIndex(([, , , alert]) => alert);
  const rows = await scoreOffline(datasetOf([all, pickRows(all, [alerted])]), bundle);
  expect(rows[alerted]![3]).toBe(1);
  expect(rows.slice(all.size)).toEqual([rows[alerted]!.with(3, 0)]);
});
