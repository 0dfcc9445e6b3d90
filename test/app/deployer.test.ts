import { expect, it, onTestFinished } from 'vitest';
import { serveWorker } from '../../src/app/serve-worker.js';
import { checkSettings } from '../../src/config/load-settings.js';
import { sliceBatch } from '../../src/domain/batch.js';
import { noProgress } from '../../src/domain/progress.js';
import { sealBundle, type Bundle } from '../../src/models/bundle.js';
import { keyFor } from '../../src/ports/control-entries.js';
import { ModelRegistry } from '../../src/registry/model-registry.js';
import type { Worker } from '../../src/worker/worker.js';
import { readMetric } from '../support/cli.js';
import { createRig } from '../support/rig.js';
import { smallBundle, smallDataset, transactionsOf } from '../support/samples.js';

const all = await transactionsOf(smallDataset(2));
const live = await smallBundle();

/** The same features, and an alert for every transaction. */
const jumpy = sealBundle({
  plan: live.plan,
  model: { ...live.model, threshold: { ...live.model.threshold, score: 0 } },
  trainedThrough: live.trainedThrough,
});

async function serve(bundle: Bundle | null) {
  const rig = await createRig(live);
  const shutdown = new AbortController();
  const [url, worker] = await new Promise<[string, Worker]>((resolve, reject) => {
    const served = serveWorker({
      settings: checkSettings({ server: { port: 0 }, logLevel: 'silent' }),
      backend: { connectLog: async () => rig.log, connectStore: async () => rig.store },
      bundle,
      warmWith: null,
      progress: noProgress,
      signal: shutdown.signal,
      onStart: (...started) => resolve(started),
    }).catch(reject);
    onTestFinished(() => (shutdown.abort(), served));
  });
  let fed = 0;
  const feed = async () => {
    await rig.publisher.sendTransactions(sliceBatch(all, fed, (fed += 10)));
    await rig.caughtUp();
    return (await rig.history()).at(-1);
  };
  return { rig, url, worker, feed, registry: new ModelRegistry(rig.context) };
}

it('records history with no model, and starts to alert once one is live', async () => {
  const { rig, worker, feed, registry } = await serve(null);
  expect(await feed()).toMatchObject({
    model: 'none',
    score: 0,
    featureSet: rig.context.engine.features.featureSet,
  });
  expect(await rig.alerts()).toEqual([]);

  await registry.push(jumpy, { origin: 'push' });
  await registry.promote(jumpy.id);
  await expect.poll(() => worker.context.engine.bundle.id).toBe(jumpy.id);
  expect(await feed()).toMatchObject({ model: jumpy.id });
  expect(await rig.alerts()).toHaveLength(10);
});

it('scores and records a shadow model, which raises no alert', async () => {
  const { rig, worker, feed, registry } = await serve(live);
  await registry.push(jumpy, { origin: 'push' });
  await registry.shadow(jumpy.id);
  await expect.poll(() => worker.context.engine.shadow?.id).toBe(jumpy.id);
  const record = await feed();
  expect(record).toMatchObject({
    model: live.id,
    shadowModel: jumpy.id,
    shadowScore: record.score,
  });
  expect((await rig.alerts()).length).toBeLessThan(10);
});

it('refuses a damaged model, and goes on with the old one', async () => {
  const { url, feed, registry, rig } = await serve(live);
  await registry.push({ ...jumpy, json: jumpy.json.replace('"UTC"', '"CET"') }, { origin: 'push' });
  // `promote` would refuse it, so the damage is made to look as if it came afterwards.
  const history = [live, jumpy].map(({ id }) => ({ model: id, at: 0, reason: null }));
  const entry = { kind: 'Live', history } as const;
  const [value] = await rig.context.codec.encodeControl([entry]);
  await rig.log.append(rig.context.topics.control, 0, [
    { key: Buffer.from(keyFor(entry)), value: value! },
  ]);
  await expect.poll(() => readMetric(url, 'fraudline_refusals_total')).toBe(1);
  expect(await feed()).toMatchObject({ model: live.id });
});

it('takes pushed rules with no restart, and keeps them when a broken set follows', async () => {
  const { url, worker, feed, registry, rig } = await serve(live);
  await registry.pushRules('rules: [{ name: all, when: "true", action: block }]');
  await expect.poll(() => worker.context.engine.ruleSet).not.toBeNull();
  await registry.pushRules('rules: [{ name: typo, when: tx.amont > 1 }]');
  await expect.poll(() => readMetric(url, 'fraudline_refusals_total{what="rules"}')).toBe(1);

  expect(await feed()).toMatchObject({ action: 'block', rules: ['all'] });
  expect((await rig.alerts())[0]).toMatchObject({ action: 'block', rules: ['all'] });
});
