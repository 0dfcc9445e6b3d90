import { expect, it } from 'vitest';
import { fakeRegistry } from '../../adapters/codec/fake-registry.js';
import { dashboardQueries, launchOf } from '../../deploy/files.js';
import { start } from '../../support/cli.js';
import { describeUnless } from '../../support/conditions.js';
import { describeWithServices, uniquePrefix } from '../../support/services.js';
import { promtool, startPrometheus, whyNoPrometheus } from './prometheus.js';

describeUnless(whyNoPrometheus, 'with Prometheus', () => {
  describeWithServices("the compose file's commands", ({ brokers, redisUrl }) => {
    it(
      'go from no model to alerts, and give every dashboard query data',
      { timeout: 420_000 },
      async () => {
        // Only the addresses and the pace differ from the compose file.
        const here = {
          FRAUDLINE_BROKERS: brokers.join(','),
          FRAUDLINE_REDIS: redisUrl,
          FRAUDLINE_REGISTRY: (await fakeRegistry()).url,
          FRAUDLINE_PREFIX: uniquePrefix(),
          FRAUDLINE_RETRAIN_EVERY: '3s',
          FRAUDLINE_RETRAIN_CHECK_EVERY: '1s',
        };
        const launch = (service: string, flags: string[]) => {
          const { args, env } = launchOf(service);
          return start([...args, ...flags], { env: { ...env, ...here } });
        };
        const serve = async (service: string) => {
          const { output } = launch(service, ['--host', '127.0.0.1', '--port', '0']);
          const findUrl = () => /"url":"([^"]+)"/.exec(output.stderr)?.[1];
          const isReady = async () =>
            (findUrl() && (await fetch(`${findUrl()}/readyz`)).ok) || output.stderr;
          await expect.poll(isReady, { timeout: 90_000 }).toBe(true);
          return findUrl()!;
        };
        const worker = await serve('worker-1');
        const traffic = launch('traffic', ['--rate', '500']);
        const retrainer = await serve('retrainer');
        const jobs = { 'fraudline-worker': worker, 'fraudline-retrainer': retrainer };
        const prometheus = await startPrometheus(jobs);

        const waiting = new Set([
          ...dashboardQueries.map((query) => query.replaceAll('$__rate_interval', '1m')),
          'fraudline_alerts_total > 0',
          'fraudline_labels_total{outcome="read"} > 0',
          'fraudline_retrain_attempts_total{outcome="promoted"} > 0',
        ]);
        const withoutData = async () => {
          for (const query of waiting) {
            if ((await prometheus.values(query)).some(Number.isFinite)) waiting.delete(query);
          }
          return [...waiting];
        };
        await expect.poll(withoutData, { timeout: 240_000, interval: 1000 }).toEqual([]);

        const { code, stdout } = await traffic.stop();
        expect([code, stdout]).toEqual([
          0,
          expect.stringMatching(/^Published [\d,]+ transactions/),
        ]);
        expect(await prometheus.values('sum(fraudline_dead_letters_total)')).toEqual([0]);
        const rules = (await prometheus.ask('rules')).groups.flatMap((group) => group.rules);
        expect(new Set(rules.map(({ health }) => health))).toEqual(new Set(['ok']));
        for (const url of [worker, retrainer]) {
          const page = await (await fetch(`${url}/metrics`)).text();
          expect(promtool(['check', 'metrics'], page)).toEqual({ status: 0, output: '' });
        }
      },
    );
  });
});
