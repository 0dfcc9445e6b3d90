import { join } from 'node:path';
import getPort from 'get-port';
import { expect, it } from 'vitest';
import { whyNoLocalStack } from '../../src/adapters/local/index.js';
import { fraudline, readMetric, simulatedCsv, start } from '../support/cli.js';
import { describeUnless } from '../support/conditions.js';
import { describeWithData } from '../support/data.js';
import { smallDataset } from '../support/samples.js';

it('runs in memory with --embedded, says so, and with --keep stays until it is stopped', async () => {
  const port = String(await getPort());
  const env = { FRAUDLINE_SERVER_PORT: port, FRAUDLINE_SERVER_TOKEN: 'a-token-for-tests-only' };
  const demo = start(['demo', await simulatedCsv(), '--embedded', '--keep'], { env });
  await expect
    .poll(() => demo.output.stderr, { timeout: 50_000 })
    .toMatch(/Still running[^]*metrics/);
  const [, url] = /Metrics +(\S+)\/metrics/.exec(demo.output.stderr)!;
  expect(new URL(url!).port).toBe(port);
  expect((await fetch(`${url}/live.json`)).status).toBe(401);
  expect(await readMetric(url!, 'fraudline_events_total')).toBeCloseTo(smallDataset().size / 4, -1);

  const { code, stdout, stderr } = await demo.stop('SIGINT');
  expect(code).toBe(0);
  expect(stderr).toContain('in-memory stand-ins');
  expect(stdout).toMatch(/review +score[^]*events\/s[^]*precision[^]*recall/);
});

describeUnless(await whyNoLocalStack(), 'the demo on real Kafka and Redis', () => {
  describeWithData('with the ULB sample', (folder) => {
    it('streams the later rows, catches most of their fraud, and stops its servers', async () => {
      const file = join(folder, 'ulb/creditcard-sample.csv.gz');
      const { code, stdout, stderr } = await fraudline(['demo', file, '--json']);
      expect(code).toBe(0);
      expect(JSON.parse(stdout)).toMatchObject({ deadLetters: 0 });
      expect(JSON.parse(stdout).events).toBeGreaterThan(5000);
      expect(JSON.parse(stdout).recall).toBeGreaterThan(0.6);
      const [, port] = /real Kafka \(127.0.0.1:(\d+)\)/.exec(stderr)!;
      await expect(fetch(`http://127.0.0.1:${port}`)).rejects.toMatchObject({
        cause: { code: 'ECONNREFUSED' },
      });
    });
  });
});
