import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { compareModels } from '../../src/app/compare-models.js';
import { exportHistory } from '../../src/app/export-history.js';
import { importLabels } from '../../src/app/import-labels.js';
import { report } from '../../src/app/report.js';
import { ALLOW, BLOCK, REVIEW } from '../../src/domain/decision.js';
import { DAY, HOUR } from '../../src/domain/duration.js';
import { ModelRegistry } from '../../src/registry/model-registry.js';
import { openKafka } from '../adapters/kafka/support.js';
import { bundleNumber, channelOn } from '../registry/support.js';
import { batchOf } from '../support/samples.js';
import { scratchFolder } from '../support/scratch.js';
import { describeWithServices, uniquePrefix } from '../support/services.js';
import { createTopics, label, record } from '../topics/export/support.js';

const START = Date.UTC(2026, 0, 1);
// id, day, amount, action, live score, shadow score, label
const PAYMENTS = [
  ['caught', 0, 1, REVIEW, 1, 1, true],
  ['missed', 0, 2, ALLOW, 0, 1, true],
  ['insulted', 0, 4, BLOCK, 1, 0, false],
  ['checked', 1, 8, REVIEW, 1, 0, null],
  ['stopped', 1, 16, BLOCK, 1, 1, null],
  ['good', 1, 32, ALLOW, 0, 0, null],
  ['early', 9, 64, ALLOW, 0, 0, true],
  ['young', 9, 128, ALLOW, 0, 0, null],
  ['stray', 9000, 256, ALLOW, 0, 0, null],
] as const;

describeWithServices('outcomes', ({ brokers }) => {
  async function setUp() {
    const prefix = uniquePrefix();
    const client = channelOn(await openKafka(brokers), prefix);
    const registry = new ModelRegistry(client);
    const [live, shadow] = [await bundleNumber(1), await bundleNumber(2)];
    await createTopics(client);
    for (const bundle of [live, shadow]) await registry.push(bundle, { origin: 'push' });
    await registry.promote(live.id);
    await registry.shadow(shadow.id);
    const rows = PAYMENTS.map(([id, day, amount]) => ({
      id,
      amount,
      time: START + day * DAY + HOUR,
    }));
    await record(client, 1, batchOf(rows), {
      model: live.id,
      actions: Uint8Array.from(PAYMENTS, (payment) => payment[3]),
      scores: Float32Array.from(PAYMENTS, (payment) => payment[4]),
      shadow: { model: shadow.id, scores: Float32Array.from(PAYMENTS, (payment) => payment[5]) },
      rules: new Map([[4, [{ name: '<sure>', action: 'block', shadow: false }]]]),
    });
    for (const [id, , , , , , fraud] of PAYMENTS)
      if (fraud !== null) await label(client, id, fraud);
    await label(client, 'unheard of', true);
    return { brokers, prefix };
  }

  it('are reported, exported and compared by one rule', async () => {
    const settings = await setUp();
    const [out, csv] = ['report.html', 'history.csv'].map((name) => join(scratchFolder(), name));
    const result = await report({ settings, by: 'rule', atScore: 0.5, out });
    expect(result.total).toMatchObject({
      fraudCaught: { count: 1, amount: 1 },
      fraudMissed: { count: 2, amount: 66 },
      goodStopped: { count: 1, amount: 4 },
      goodReviewed: { count: 1, amount: 8 },
      stoppedUnlabelled: { count: 1, amount: 16 },
      tooYoung: { count: 2, amount: 384 },
      reviewed: { count: 2, amount: 9 },
      precision: 1 / 3,
      recall: 1 / 2,
      moneyRecall: 1 / 3,
    });
    expect(result.unmatchedLabels).toBe(1);
    expect(result.groups.map(({ group, payments }) => [group, payments.count])).toEqual([
      [null, 8],
      ['<sure>', 1],
    ]);
    expect(result.whatIf!.total.goodStopped).toEqual({ count: 2, amount: 12 });
    expect(readFileSync(out, 'utf8')).toMatch(/<svg.*&#60;sure&#62;/s);

    await exportHistory({ settings, out: csv, since: '2026-01-02', until: '1d' });
    const [header, ...lines] = readFileSync(csv, 'utf8')
      .trim()
      .split(/\r?\n/)
      .map((line) => line.split(','));
    const shown = ['id', 'label', 'action', 'rules'].map((name) => header.indexOf(name));
    expect(lines.map((cells) => shown.map((at) => cells[at]).join())).toEqual([
      'checked,0,review,',
      'stopped,,block,<sure>',
      'good,0,allow,',
    ]);

    const comparison = await compareModels({ settings });
    expect(comparison).toMatchObject({
      alerts: { both: 2, liveOnly: 2, shadowOnly: 1 },
      mature: { payments: 5, frauds: 2, fraudAmount: 3 },
      stoppedUnlabelled: { payments: 1, shadowAlerts: 1 },
      live: { precision: { value: 1 / 3 }, moneyCaught: { value: 1 } },
      difference: { recall: { value: 0.5 }, moneyCaught: { value: 2 } },
    });
    // Wilson's interval for 1 of 2.
    expect(comparison.live.recall!.low).toBeCloseTo(0.0945, 4);
    await expect(report({ settings, by: 'colour' })).rejects.toThrow(/Choose one of day.*merchant/);
    await expect(report({ settings, since: 'May' })).rejects.toThrow(/--since is "May"/);
  });

  it('take a file of labels, once', async () => {
    const settings = await setUp();
    const file = join(scratchFolder(), 'verdicts.csv');
    writeFileSync(file, 'transactionId,fraud\nstopped,1\ncaught,1\nmissed,0\nnobody,1\ngood,\n');
    const counts = { rows: 5, matched: 2, unchanged: 1, unmatched: 1, blank: 1 };
    expect(await importLabels(file, { settings, dryRun: true })).toMatchObject({
      ...counts,
      published: 0,
    });
    expect(await importLabels(file, { settings })).toMatchObject({ ...counts, published: 3 });
    expect(await importLabels(file, { settings })).toMatchObject({ unchanged: 3, published: 0 });
    expect((await report({ settings })).total.fraudCaught).toEqual({ count: 2, amount: 17 });
  });
});
