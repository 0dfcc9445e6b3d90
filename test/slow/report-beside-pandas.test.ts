import { join } from 'node:path';
import { expect, it } from 'vitest';
import { exportHistory } from '../../src/app/export-history.js';
import { report } from '../../src/app/report.js';
import { ALLOW, BLOCK, REVIEW } from '../../src/domain/decision.js';
import { DAY } from '../../src/domain/duration.js';
import { Random } from '../../src/domain/random.js';
import { ModelRegistry } from '../../src/registry/model-registry.js';
import { openKafka } from '../adapters/kafka/support.js';
import { bundleNumber, channelOn } from '../registry/support.js';
import { describeUnless } from '../support/conditions.js';
import { runPython, whyNoPython } from '../support/python.js';
import { batchOf } from '../support/samples.js';
import { scratchFolder } from '../support/scratch.js';
import { describeWithServices, uniquePrefix } from '../support/services.js';
import { createTopics, label, record } from '../topics/export/support.js';

const [PAYMENTS, DAYS] = [3000, 20];

/** Sums in another order differ in their last bits. */
function roughly(value) {
  if (typeof value === 'number') return expect.closeTo(value, 3);
  if (value === null || typeof value !== 'object') return value;
  if (Array.isArray(value)) return value.map(roughly);
  return Object.fromEntries(Object.entries(value).map(([name, each]) => [name, roughly(each)]));
}

describeUnless(await whyNoPython(), 'pandas', () => {
  describeWithServices('on the export', ({ brokers }) => {
    it("gets the report's figures", { timeout: 600_000 }, async () => {
      const settings = { brokers, prefix: uniquePrefix() };
      const client = channelOn(await openKafka(brokers), settings.prefix);
      await createTopics(client);
      const [registry, bundle] = [new ModelRegistry(client), await bundleNumber(1)];
      await registry.push(bundle, { origin: 'push' });
      await registry.promote(bundle.id);

      const random = new Random(1);
      const rows = Array.from({ length: PAYMENTS }, (_, at) => ({
        id: `p${at}`,
        time: Date.UTC(2026, 0, 1) + Math.floor((at * DAYS * DAY) / PAYMENTS),
        amount: (1 + random.below(30_000)) / 100,
        score: random.next() ** 6,
      }));
      await record(client, 0, batchOf(rows), {
        model: bundle.id,
        scores: Float32Array.from(rows, ({ score }) => score),
        actions: Uint8Array.from(rows, ({ score }) =>
          score > 0.8 ? BLOCK : score > 0.4 ? REVIEW : ALLOW,
        ),
      });
      for (const { id, score } of rows) {
        if (random.next() > score / 2 + 0.01) continue;
        const fraud = random.next() < 0.8;
        await label(client, id, fraud);
        if (random.next() < 0.1) await label(client, id, !fraud);
      }

      const out = join(scratchFolder(), 'history.csv');
      await exportHistory({ settings, out });
      const expected = await runPython('add_up_export.py', out, 'requirements-pandas.txt');
      expect(expected.groups).toHaveLength(DAYS);
      expect(Object.values(expected.total)).not.toContainEqual({ count: 0, amount: 0 });
      expect(await report({ settings, by: 'day' })).toMatchObject(roughly(expected));
    });
  });
});
