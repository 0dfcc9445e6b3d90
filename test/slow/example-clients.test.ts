import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { fraudline, startWorker } from '../support/cli.js';
import { describeUnless } from '../support/conditions.js';
import { shell, succeed } from '../support/processes.js';
import { python, whyNoPython } from '../support/python.js';
import { scratchFolder } from '../support/scratch.js';
import { describeWithServices, uniquePrefix } from '../support/services.js';

describeUnless(await whyNoPython(), 'the example clients', () => {
  describeWithServices('on real Kafka and Redis', ({ brokers, redisUrl }) => {
    it('send transactions that are decided, and read the alerts, in both languages', async () => {
      const prefix = uniquePrefix();
      const flags = ['--brokers', brokers.join(), '--redis', redisUrl, '--prefix', prefix];
      const rules = join(scratchFolder(), 'rules.yaml');
      writeFileSync(rules, 'block: { card: [card-7] }');
      expect(await fraudline(['rules', 'push', rules, ...flags])).toMatchObject({ code: 0 });
      await startWorker(flags);

      for (const [runner, ending] of [
        ['npx tsx', 'ts'],
        [await python(), 'py'],
      ]) {
        const example = (name: string) =>
          `${runner} examples/clients/${name}.${ending} ${brokers[0]} ${prefix}`;
        await succeed(example('produce'), '.');
        const { output } = shell(example('consume'), '.');
        const alerts =
          ending === 'ts' ? /block card-7 912/ : /block card-7 912[^]*block card-7 48.5/;
        await expect.poll(() => output.text, { timeout: 60_000 }).toMatch(alerts);
      }
    });
  });
});
