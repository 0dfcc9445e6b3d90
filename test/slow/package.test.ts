import { copyFileSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { stackDown, whyNoLocalStack } from '../../src/adapters/local/index.js';
import { simulatedCsv } from '../support/cli.js';
import { describeUnless } from '../support/conditions.js';
import { shell, succeed } from '../support/processes.js';
import { scratchFolder } from '../support/scratch.js';

const MINUTES = 60_000;
const quietNpm = {
  npm_config_audit: 'false',
  npm_config_fund: 'false',
  npm_config_prefer_offline: 'true',
};

const DETECTOR_BESIDE_SCORE = `
import { readFileSync, writeFileSync } from 'node:fs';
import { createDetector, score } from 'fraudline';

const payments = Array.from({ length: 30 }, (_, at) => {
  return { id: 'p' + at, time: 1700000000 + 600 * at, card: 'c' + (at % 3), merchant: 'm', amount: 1 + at ** 2 };
});
const lines = [Object.keys(payments[0]), ...payments.map(Object.values)];
writeFileSync('few.csv', lines.join('\\n'));
await score('few.csv', { bundle: 'bundle', out: 'few-scores.csv' });
const rows = readFileSync('few-scores.csv', 'utf8').trim().split('\\n').slice(1);

const detector = await createDetector({ bundle: 'bundle' });
const answers = await Promise.all(payments.map((payment) => detector.decide(payment)));
const same = answers.filter(({ score }, at) => score === Math.fround(rows[at].split(',')[1]));
console.log(same.length + ' of ' + rows.length + ' agree');
`;

function commandsIn(page: string) {
  const blocks = [...readFileSync(page, 'utf8').matchAll(/```sh\n([^]*?)```/g)];
  return blocks
    .flatMap(([, block]) => block!.trim().split('\n'))
    .map((line) => line.replace(/ +#.*/, ''));
}

it('the README shows only commands that the quick start, CI or the deployment tests cover', () => {
  const covered = [...commandsIn('docs/quick-start.md'), 'npm start', 'npm test'];
  expect(covered).toEqual(expect.arrayContaining(commandsIn('README.md')));
});

describeUnless(await whyNoLocalStack(), 'the package, outside the checkout', () => {
  it(
    'installs from `npm pack`, and every command of the quick start works',
    async () => {
      const folder = scratchFolder();
      onTestFinished(async () => void (await stackDown(join(folder, '.fraudline/stack'))));
      const packed = (await succeed(`npm pack --silent --pack-destination ${folder}`, '.'))
        .trim()
        .split('\n')
        .at(-1);
      let worker: ReturnType<typeof shell> | undefined;

      // A failure ends the test, so nothing is sent to the usual ports unless `stack up` has taken them.
      for (const command of commandsIn('docs/quick-start.md')) {
        const run = () => succeed(command.replace('SOURCE', `./${packed}`), folder, quietNpm);
        if (command.includes('fraudline run')) {
          const { output } = (worker = shell(command, folder));
          await expect.poll(() => output.text, { timeout: MINUTES }).toContain('Joined the group');
        } else if (command.includes('fraudline tail')) {
          await expect.poll(run, { timeout: MINUTES }).toMatch(/review +score/);
        } else {
          if (command.includes('stack down')) await worker!.stop();
          await run();
        }
      }
      expect(
        ['explore.html', 'training.html'].map((name) => existsSync(join(folder, name))),
      ).toEqual([true, true]);

      copyFileSync('examples/library.js', join(folder, 'library.mjs'));
      expect(await succeed('node library.mjs payments.csv', folder)).toMatch(
        /\d+ of \d+ transactions/,
      );

      writeFileSync(join(folder, 'detector.mjs'), DETECTOR_BESIDE_SCORE);
      expect(await succeed('node detector.mjs', folder)).toContain('30 of 30 agree');
    },
    15 * MINUTES,
  );

  it(
    'installs from a git URL, and its demo runs on real servers under Node 24',
    async () => {
      const folder = scratchFolder();
      writeFileSync(join(folder, 'package.json'), '{}');
      await succeed(`npm install git+file://${process.cwd()} node@24`, folder, quietNpm);
      const node = 'node_modules/.bin/node';
      expect(await succeed(`${node} --version`, folder)).toMatch(/^v24\./);

      const text = await succeed(
        `${node} node_modules/.bin/fraudline demo ${await simulatedCsv()}`,
        folder,
      );
      expect(text).toMatch(/real Kafka[^]*review +score[^]*recall/);
      expect(text).not.toMatch(/Warning/);
    },
    15 * MINUTES,
  );
});
