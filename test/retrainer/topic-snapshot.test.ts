import { expect, it } from 'vitest';
import { checkSettings } from '../../src/config/load-settings.js';
import { periodOf } from '../../src/domain/dataset.js';
import { FRAUD } from '../../src/domain/label.js';
import { Engine } from '../../src/engine/engine.js';
import { replay } from '../../src/engine/replay.js';
import { FeatureEngine } from '../../src/features/feature-engine.js';
import { openSnapshot } from '../../src/retrainer/topic-snapshot.js';
import { mergeInTime } from '../../src/training/retraining/merge.js';
import { nextPlan } from '../../src/training/retraining/next-plan.js';
import { HistoryStats } from '../../src/training/retraining/history-stats.js';
import { batchOf, transactionsOf } from '../support/samples.js';
import { createLab, day, decideAfresh, drifting, never } from './support.js';
import { historyValues } from '../support/history-values.js';

const tombstone = (id: string) => ({ key: Buffer.from(id), value: null });
const verdict = (transactionId: string, fraud: boolean, labelledAt = day(1)) => ({
  transactionId,
  fraud,
  labelledAt,
  transactionTime: null,
  entities: {},
});

it('goes by the latest label, whether it came late, early, twice, corrected or withdrawn', async () => {
  const { log, topics, publisher, recordsOf, sample } = await createLab();
  const ids = ['early', 'late', 'twice', 'cleared', 'upheld', 'withdrawn', 'restored', 'none'];
  await publisher.sendLabels([verdict('early', true), verdict('never paid', true)]);
  await log.append(
    topics.history,
    0,
    await recordsOf(batchOf(ids.map((id) => ({ id, time: day(0) })))),
  );
  await publisher.sendLabels([
    verdict('late', true, day(80)),
    ...['twice', 'twice', 'cleared', 'withdrawn', 'restored'].map((id) => verdict(id, true)),
    verdict('upheld', false, day(5)),
    // These two are older than the verdicts that they follow.
    verdict('upheld', true, day(0)),
    verdict('cleared', false, day(0)),
  ]);
  const garbage = { key: Buffer.from('late'), value: Buffer.from('?') };
  await log.append(topics.labels, 0, [tombstone('withdrawn'), tombstone('restored'), garbage]);
  await publisher.sendLabels([verdict('restored', true)]);

  const rows = await sample();
  expect(rows.map(({ id }) => id)).toEqual(ids);
  const frauds = rows.filter(({ label }) => label === FRAUD).map(({ id }) => id);
  expect(frauds).toEqual(['early', 'late', 'twice', 'cleared', 'restored']);
});

it('takes the latest record of each id before compaction has, and honours tombstones', async () => {
  const { log, topics, recordsOf, sample } = await createLab();
  const paying = (amount: number, ...ids: string[]) =>
    recordsOf(batchOf(ids.map((id) => ({ id, amount, time: day(0) + amount }))));
  await log.append(topics.history, 0, [
    ...(await paying(1, 'kept', 'replaced', 'erased', 'back')),
    tombstone('erased'),
    tombstone('back'),
    ...(await paying(2, 'replaced', 'back')),
  ]);
  const amounts = (await sample()).map(({ id, amount }) => `${id} ${amount}`);
  expect(amounts).toEqual(['kept 1', 'replaced 2', 'back 2']);
});

it('does not see what is written while it reads', async () => {
  const { context, log, topics, recordsOf } = await createLab();
  await log.append(topics.history, 0, await recordsOf(batchOf([{ id: 'a', time: day(0) }])));
  const snapshot = await openSnapshot(context, never);
  await log.append(topics.history, 0, await recordsOf(batchOf([{ id: 'b', time: day(9) }])));
  expect((await HistoryStats.of(snapshot)).latest).toBe(day(0));
});

it('lets a stray time move neither the clock nor the order of its partition', async () => {
  const { context, log, topics, recordsOf } = await createLab({ partitions: 2 });
  const hourly = (partition: number) =>
    Array.from({ length: 48 }, (_, at) => ({ id: `${partition}-${at}`, time: day(at / 24) }));
  const stray = { id: 'stray', time: Date.UTC(2062, 0) };
  await log.append(topics.history, 0, await recordsOf(batchOf([stray, ...hourly(0)])));
  await log.append(topics.history, 1, await recordsOf(batchOf(hourly(1))));
  const snapshot = await openSnapshot(context, never);
  expect((await HistoryStats.of(snapshot)).latest).toBe(hourly(0).at(-1)!.time);
  const times = [];
  for await (const { transactions } of mergeInTime(snapshot.history()))
    times.push(...transactions.times);
  const others = times.filter((time) => time !== stray.time);
  expect(others).toEqual(others.toSorted((a, b) => a - b));
});

it('keeps every fraud, and a bounded sample whose weights stand for the rest', async () => {
  const { record, label, sample } = await createLab({ partitions: 3 });
  const dataset = drifting();
  await record(dataset);
  await label(dataset);
  const [all, few] = [await sample(), await sample(2000)];
  const fraudsOf = (rows: typeof all) => rows.filter((row) => row.label === FRAUD);

  expect(all).toHaveLength(dataset.size);
  expect(fraudsOf(few)).toEqual(fraudsOf(all));
  expect(few.length - fraudsOf(few).length).toBeLessThan(2150);
  expect(few.reduce((sum, { weight }) => sum + weight, 0) / dataset.size).toBeCloseTo(1, 1);
});

it('recomputes changed features over several partitions as a replay of the file gives them', async () => {
  const { record, label, sample } = await createLab({ partitions: 3 });
  const dataset = await periodOf(drifting(), day(0), day(8));
  await record(dataset);
  await label(dataset);
  const engine = new FeatureEngine(
    nextPlan(null, checkSettings({ features: { labelDelay: '1d' } })),
  );
  expect(engine.readsLabels).toBe(true);
  const expected = [];
  for await (const { transactions, state } of replay(dataset, engine)) {
    expected.push(Buffer.from(engine.compute(transactions, state).values.buffer));
  }

  const rows = await sample(1e6, engine.plan);
  expect(rows.map(({ id }) => id)).toEqual((await transactionsOf(dataset)).ids);
  const vectors = Buffer.concat(rows.map(({ vector }) => Buffer.from(vector.buffer)));
  expect(vectors.equals(Buffer.concat(expected))).toBe(true);
});

it('trains on vectors as they were scored while the features are the same', async () => {
  const { context, log, topics, plan, sample } = await createLab();
  const batch = batchOf([{ id: 'a', time: day(0), amount: 7 }]);
  const decisions = decideAfresh(new Engine({ id: 'none', plan, model: null }), batch);
  const values = decisions.features.values.fill(42);
  const [value] = await historyValues(context.codec, {
    decisions,
    firstSequence: 1,
    sourceOffsets: null,
  });
  await log.append(topics.history, 0, [{ key: Buffer.from('a'), value }]);
  expect(await sample()).toMatchObject([{ vector: values, warm: true }]);
});
