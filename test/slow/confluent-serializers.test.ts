import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { fakeRegistry } from '../adapters/codec/fake-registry.js';
import { fraudline, startWorker, trainedBundle } from '../support/cli.js';
import { describeUnless } from '../support/conditions.js';
import { runPython, whyNoPython } from '../support/python.js';
import { smallDataset, transactionsOf } from '../support/samples.js';
import { scratchFolder } from '../support/scratch.js';
import { describeWithServices, uniquePrefix } from '../support/services.js';

describeUnless(await whyNoPython(), "Confluent's Python serializers", () => {
  describeWithServices('on a real broker', ({ brokers, redisUrl }) => {
    it('write JSON Schema and Protobuf records that are decided, and that init maps', async () => {
      const { ids, times, amounts, entities } = await transactionsOf(smallDataset(2));
      const payments = ids.slice(0, 400).map((id, row) => ({
        id,
        time: times[row]!,
        card: entities.card![row],
        merchant: entities.merchant![row],
        amount: row < 2 ? 0 : amounts[row],
      }));
      const [registry, prefix, out] = [await fakeRegistry(), uniquePrefix(), scratchFolder()];
      const servers = ['--brokers', brokers.join(), '--registry', registry.url];
      const flags = [...servers, '--redis', redisUrl, '--prefix', prefix];
      const worker = await startWorker(['--bundle', await trainedBundle(), ...flags]);

      const topic = `${prefix}.transactions`;
      const job = { brokers: brokers.join(), registry: registry.url, topic, payments };
      const sent = await runPython('confluent_serializers.py', job, 'requirements-serializers.txt');
      expect(sent).toEqual({ unsent: 0 });
      const events = () => worker.metric('fraudline_events_total');
      await expect.poll(events, { timeout: 60_000 }).toBe(payments.length);

      await fraudline(['export', '--out', join(out, 'history.csv'), ...flags]);
      const rows = readFileSync(join(out, 'history.csv'), 'utf8').trim().split('\n').slice(1);
      const expected = payments.map(({ id, time, card, merchant, amount }) =>
        [id, new Date(time).toISOString(), card, merchant, amount].join(),
      );
      expect(rows.map((row) => row.split(',').slice(0, 5).join()).sort()).toEqual(expected.sort());

      const { stdout } = await fraudline(['init', '--topic', topic, '--out', out, ...servers]);
      expect(stdout).toContain('400 records are read as payments');
    }, 600_000);
  });
});
