import { beforeAll, expect, it, onTestFinished } from 'vitest';
import type { SettingsInput } from '../../src/config/settings.js';
import { periodOf } from '../../src/domain/dataset.js';
import { DAY } from '../../src/domain/duration.js';
import { FraudlineError } from '../../src/domain/errors.js';
import { Random } from '../../src/domain/random.js';
import { Engine } from '../../src/engine/engine.js';
import type { Bundle } from '../../src/models/bundle.js';
import { trainInChildProcess } from '../../src/retrainer/train-in-child.js';
import type { RetrainerContext } from '../../src/retrainer/context.js';
import { Retrainer } from '../../src/retrainer/retrainer.js';
import { runAttempt } from '../../src/retrainer/run-attempt.js';
import type { MessageLog } from '../../src/ports/message-log.js';
import { batchOf, scoreOffline, trainSmall, transactionsOf } from '../support/samples.js';
import { createLab, day, decideAfresh, drifting, quick } from './support.js';
import { historyValues } from '../support/history-values.js';

const dataset = drifting();
let stale: Bundle;
beforeAll(
  async () => void (stale = await trainSmall(quick, await periodOf(dataset, day(0), day(8)))),
);

/** The live model was trained before fraud changed. */
async function driftedLab(input: SettingsInput = {}, alter?: (labels: Int8Array) => Int8Array) {
  const lab = await createLab(input);
  await lab.registry.push(stale, { origin: 'first' });
  await lab.registry.promote(stale.id);
  await lab.record(dataset, stale);
  await lab.label(dataset, alter);
  return lab;
}

it('promotes a better model on a mature period that neither trained on, and records why', async () => {
  const { attempt, registry } = await driftedLab();
  const result = await attempt({ trainCandidate: trainInChildProcess });
  const { live, versions, attempts } = await registry.read();

  expect(result).toMatchObject({ outcome: 'promoted', candidate: live, against: stale.id });
  expect(attempts).toEqual([result]);
  expect(versions[1]).toMatchObject({ origin: 'retrain', parent: stale.id });
  const { gateAfter, gateThrough, leastGain } = result.figures;
  expect(gateThrough).toBe(dataset.lastTime - DAY);
  expect(gateAfter).toBe(gateThrough - 5 * DAY);
  expect(versions[1].trainedThrough).toBeLessThanOrEqual(gateAfter);
  expect(leastGain).toBeGreaterThan(0);
  expect(await attempt()).toMatchObject({ outcome: 'rejected', figures: { leastGain: 0 } });
});

it('rejects a candidate trained on shuffled labels, and records its figures', async () => {
  const random = new Random(1);
  let days = 0;
  const shuffleBeforeTheGate = (labels: Int8Array) =>
    days++ < 20 ? random.shuffle(labels) : labels;
  const { attempt, registry } = await driftedLab({}, shuffleBeforeTheGate);
  const { outcome, figures, reason } = await attempt();

  expect(outcome).toBe('rejected');
  expect(figures.leastGain).toBeLessThanOrEqual(0);
  expect(reason).toContain('not above zero');
  expect(await registry.read()).toMatchObject({ live: stale.id, attempts: [{ figures }] });
});

it('trains nothing while the gate has too few frauds', async () => {
  const { attempt } = await driftedLab({ retrain: { gate: { minFrauds: 500 } } });
  const reason = expect.stringContaining('retrain.gate.minFrauds is 500');
  expect(await attempt()).toMatchObject({ outcome: 'skipped', candidate: null, reason });
});

it('measures the alerts that were raised against the labels of the newest mature period', async () => {
  const { attempt } = await driftedLab({ retrain: { gate: { period: '20d', minFrauds: 500 } } });
  const { figures } = await attempt();
  expect(figures.gateAfter).toBe(stale.trainedThrough);

  const [rows, { times }] = [await scoreOffline(dataset, stale), await transactionsOf(dataset)];
  const labels = [];
  for await (const batch of dataset.batches()) labels.push(...batch.labels);
  const mature = [...times.keys()].filter(
    (row) => times[row] > figures.gateAfter && times[row] <= figures.gateThrough,
  );
  const alerts = mature.filter((row) => rows[row][3] === 1);
  const fraudsAmong = (some: number[]) => some.filter((row) => labels[row] === 1).length;
  expect(fraudsAmong(alerts)).toBeGreaterThan(0);
  expect(figures.livePrecision).toBe(fraudsAmong(alerts) / alerts.length);
  expect(figures.liveRecall).toBe(fraudsAmong(alerts) / fraudsAmong(mature));
});

it('judges each model on its own features when the config has changed them', async () => {
  const same = await (await driftedLab()).attempt();
  const { attempt, registry } = await driftedLab({ features: { set: 'handbook' } });
  const { outcome, figures } = await attempt();
  const { versions } = await registry.read();
  expect(outcome).toBe('promoted');
  expect(versions[1].featureSet).not.toBe(versions[0].featureSet);
  expect(figures.liveAp).toBe(same.figures.liveAp);
});

it('holds a passing candidate as the shadow when promotion is manual', async () => {
  const { attempt, registry } = await driftedLab({
    retrain: { ...quick.retrain, promotion: 'manual' },
  });
  const { outcome, candidate } = await attempt();
  expect(outcome).toBe('held');
  expect(await registry.read()).toMatchObject({ live: stale.id, shadow: candidate });
});

it('does not undo a rollback on the evidence that it has already used', async () => {
  const { attempt, registry } = await driftedLab();
  await attempt();
  await registry.rollback();
  expect(await attempt()).toMatchObject({
    outcome: 'skipped',
    reason: expect.stringContaining('rolled back'),
  });
  expect((await registry.read()).live).toBe(stale.id);
});

it('leaves live what a person promoted while it trained', async () => {
  const { attempt, registry, context } = await driftedLab();
  const theirs = await trainSmall(quick, await periodOf(dataset, day(0), day(7)));
  const trainCandidate: RetrainerContext['trainCandidate'] = async (job, signal) => {
    await registry.push(theirs, { origin: 'push' });
    await registry.promote(theirs.id);
    return context.trainCandidate(job, signal);
  };
  expect((await attempt({ trainCandidate })).outcome).toBe('held');
  expect((await registry.read()).live).toBe(theirs.id);
});

it('goes from no model through an autoencoder to a classifier', async () => {
  const { attempt, registry, record, label } = await createLab();
  const liveKind = async () => {
    const { live, bundle } = await registry.read();
    return (await bundle(live!)).model.kind;
  };
  expect(await attempt()).toMatchObject({ outcome: 'skipped', reason: 'History is empty.' });

  await record(await periodOf(dataset, day(0), day(4)));
  expect(await attempt()).toMatchObject({ outcome: 'promoted', against: null });
  expect(await liveKind()).toBe('autoencoder');

  await record(await periodOf(dataset, day(4), Infinity));
  expect((await attempt()).outcome).toBe('skipped');
  await label(dataset);
  const { outcome, figures } = await attempt();
  expect(outcome).toBe('promoted');
  expect(figures.candidateAp).toBeGreaterThan(figures.liveAp);
  expect(await liveKind()).toBe('tree');
});

/** The log of a process that dies just before its write number `fatal`. */
function dyingAt(log: MessageLog, fatal: number): MessageLog {
  let writes = 0;
  const takeOver: MessageLog['takeOver'] = async (...place) => {
    const writer = await log.takeOver(...place);
    const death = new FraudlineError('UNAVAILABLE', 'killed');
    return {
      ...writer,
      commit: (...args) => (writes++ < fatal ? writer.commit(...args) : Promise.reject(death)),
    };
  };
  return Object.assign(Object.create(log), { takeOver });
}

it.each(['the push', 'the promotion', 'the record'])(
  'leaves a usable registry when killed before %s, and the next attempt finishes the job',
  async (step) => {
    const { attempt, registry, log } = await driftedLab();
    const fatal = ['the push', 'the promotion', 'the record'].indexOf(step);
    await expect(attempt({ log: dyingAt(log, fatal) })).rejects.toThrow('killed');
    const left = await registry.read();
    expect(left.attempts).toEqual([]);
    expect(left.live === stale.id).toBe(step !== 'the record');
    for (const { model } of left.versions) expect((await left.bundle(model)).id).toBe(model);

    await attempt();
    const { live, versions } = await registry.read();
    expect(versions.map(({ model }) => model)).toEqual([stale.id, live]);
  },
);

it('fences an attempt that a later one has overtaken', async () => {
  const { attempt, registry, context } = await driftedLab();
  const trainCandidate: RetrainerContext['trainCandidate'] = async (job, signal) => {
    await attempt();
    return context.trainCandidate(job, signal);
  };
  await expect(attempt({ trainCandidate })).rejects.toMatchObject({ code: 'FENCED' });
  expect((await registry.read()).attempts).toMatchObject([{ outcome: 'promoted' }]);
});

it('records a failed training, but not one that was stopped', async () => {
  const { attempt, registry, context } = await driftedLab();
  const stop = new AbortController();
  const trainCandidate: RetrainerContext['trainCandidate'] = (job, signal) => {
    const training = trainInChildProcess(job, signal);
    stop.abort(new Error('stopped'));
    return training;
  };
  await expect(runAttempt({ ...context, trainCandidate }, 'once', stop.signal)).rejects.toThrow(
    'stopped',
  );
  await attempt({ trainCandidate: () => Promise.reject(new Error('out of memory')) });
  const attempts = [{ outcome: 'failed', reason: 'out of memory' }];
  expect(await registry.read()).toMatchObject({ live: stale.id, attempts });
});

function stand(context: RetrainerContext) {
  const stop = new AbortController();
  const triggers: string[] = [];
  const retrainer = new Retrainer({
    ...context,
    onFinished: async ({ attempt }) => void triggers.push(attempt.trigger),
  });
  const ended = retrainer.run(stop.signal);
  const end = () => (stop.abort(), ended);
  onTestFinished(end);
  return { retrainer, triggers, end };
}

it('lets one of two standing retrainers act, and the other once it has gone', async () => {
  const { context } = await createLab({ retrain: { checkEvery: '5ms' } });
  const [one, other] = [stand(context), stand(context)];
  await expect.poll(() => one.triggers.length).toBeGreaterThan(3);
  expect(other).toMatchObject({ retrainer: { ready: true }, triggers: [] });
  await one.end();
  await expect.poll(() => other.triggers).toContain('cold start');
});

it('retrains ahead of its schedule when history drifts from the live reference', async () => {
  const retrain = { ...quick.retrain, checkEvery: '5ms', drift: { cooldown: '1ms' } };
  const { context, registry, log, topics } = await driftedLab({ retrain });
  const earlier = { trigger: 'once', outcome: 'skipped', reason: '', figures: {} } as const;
  await registry.recordAttempt({ ...earlier, at: Date.now(), candidate: null, against: null });
  const { triggers } = stand(context);

  const rows = Array.from({ length: 2400 }, (_, row) => ({
    time: day(26 + row / 2400),
    amount: 900,
  }));
  const transactions = batchOf(rows.map((row) => ({ ...row, time: Math.round(row.time) })));
  const decisions = decideAfresh(new Engine(stale), transactions);
  const values = await historyValues(context.codec, {
    decisions,
    firstSequence: 1,
    sourceOffsets: null,
  });
  await log.append(
    topics.history,
    0,
    values.map((value, row) => ({ key: Buffer.from(`t${row}`), value })),
  );
  await expect.poll(() => triggers[0]).toBe('drift');
});
