import { mkdtempSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, inject, it } from 'vitest';
import { readBundle } from '../../src/adapters/files/bundle-folder.js';
import { whyNoLocalStack } from '../../src/adapters/local/index.js';
import { millis, MINUTE } from '../../src/domain/duration.js';
import { Random } from '../../src/domain/random.js';
import { simulate } from '../../src/simulator/simulate.js';
import { auditOutputs } from '../faults/audit.js';
import { Member } from '../faults/fleet.js';
import { createScene } from '../faults/scene.js';
import { fraudline, type Options } from '../support/cli.js';
import { describeUnless } from '../support/conditions.js';
import { ORDERS, streamPastLateCommit } from '../support/late-commit.js';
import { whyNoPython } from '../support/python.js';
import { uniquePrefix } from '../support/services.js';
import { prepareAsReleased, startStackWithAcls } from './least-rights.js';
import { releasedCommand } from './release.js';

const PARTITIONS = 6;
const PAYMENTS_A_STEP = 4000;
const LARGE_AMOUNT = 150;
const timeout = 10 * MINUTE;

describeUnless((await whyNoLocalStack()) ?? (await whyNoPython()), 'from the release', () => {
  const cwd = mkdtempSync(join(inject('runFolder'), 'upgrade-'));
  let stack: Awaited<ReturnType<typeof startStackWithAcls>>;
  beforeAll(async () => {
    stack = await startStackWithAcls(join(cwd, 'stack'));
  });
  afterAll(() => stack?.stop());

  async function succeed(args: string[], options: Options) {
    const { code, stdout, stderr } = await fraudline(args, { cwd, ...options });
    expect(code, stderr).toBe(0);
    return stdout;
  }

  let training: Promise<unknown> | undefined;
  async function train(old: Options) {
    await succeed(['simulate', '--out', 'past.csv', '--days', '20', '--cards', '120'], old);
    const choices = ['--model', 'logistic', '--label-delay', '2d'];
    await succeed(['train', 'past.csv', '--out', 'model', ...choices], old);
    const rule = `{ name: large, when: tx.amount > ${LARGE_AMOUNT} }`;
    writeFileSync(join(cwd, 'rules.yaml'), `rules: [${rule}]`);
  }

  const cases = [
    ['with every right', false],
    ['on topics made beforehand, with only the released rights', true],
  ] as const;

  it.each(cases)('workers are replaced under load, %s', { timeout }, async (_, isLimited) => {
    const bin = await releasedCommand();
    await (training ??= train({ bin }));
    const bundle = await readBundle(join(cwd, 'model'));
    const { brokers, redisUrl } = stack;
    const prefix = uniquePrefix();
    const start = Date.UTC(2018, 3, 1);
    const dataset = simulate({ seed: 2, days: 12, cards: 900, merchants: 60, start });
    const random = new Random(1);
    const scene = await createScene({ brokers, prefix, partitions: PARTITIONS, dataset, random });
    const { fleet, traffic, payments } = scene;
    if (isLimited) await prepareAsReleased(brokers, prefix, PARTITIONS);
    const env = {
      FRAUDLINE_BROKERS: brokers.join(),
      FRAUDLINE_REDIS: redisUrl,
      FRAUDLINE_REGISTRY: scene.registry.url,
      FRAUDLINE_PREFIX: prefix,
      FRAUDLINE_PARTITIONS: String(PARTITIONS),
      ...(isLimited ? stack.limitedUser : {}),
    };
    const [old, current] = [{ bin, env }, { env }];
    const addWorker = (build: Options) => void fleet.members.push(new Member([], build));
    const underLoad = async (step: Promise<unknown> = Promise.resolve()) => {
      await traffic.during(
        step.then(() => fleet.settled()),
        PAYMENTS_A_STEP,
      );
      await fleet.caughtUp();
    };

    // No worker is given a model or rules: all must find them in what the release stored.
    await succeed(['models', 'push', 'model'], old);
    await succeed(['models', 'promote', bundle.id], old);
    await succeed(['rules', 'push'], old);
    addWorker(old);
    addWorker(old);
    const [first, second] = fleet.members as [Member, Member];
    await fleet.settled();
    await traffic.sendFraudLabels(dataset, millis(bundle.plan.labelDelay));
    await underLoad();

    for (const released of [first, second]) {
      addWorker(current);
      await underLoad();
      await underLoad(fleet.remove(released));
    }
    expect(await succeed(['models', 'list'], current)).toContain(bundle.id.slice(0, 8));

    const { alerts } = await auditOutputs(scene, bundle, () => addWorker(current));
    const large = payments.ids.filter((_, row) => payments.amounts[row]! > LARGE_AMOUNT);
    expect(large.length).toBeGreaterThan(100);
    expect(large.filter((id) => !alerts.includes(id))).toEqual([]);
  });

  // This shows that test/e2e/late-commit.test.ts has something to catch.
  it.each(ORDERS)('a late EndTxn harmed the release, after the %s', { timeout }, async (order) => {
    const { alerts } = await streamPastLateCommit(stack, order, await releasedCommand());
    expect(alerts[order === 'offsets' ? 'lost' : 'doubled']).toBeGreaterThan(0);
  });
});
