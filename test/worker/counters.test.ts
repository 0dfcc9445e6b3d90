import { expect, it, vi } from 'vitest';
import { MINUTE } from '../../src/domain/duration.js';
import { Engine, untrained } from '../../src/engine/engine.js';
import { checkSettings } from '../../src/config/load-settings.js';
import { parseRuleFile } from '../../src/policy/rules/rule-file.js';
import { createRig } from '../support/rig.js';
import { batchOf, smallBundle } from '../support/samples.js';

const PAST = 12_000;

it('goes on deciding while a new counter is filled, and reads only the history that it needs', async () => {
  const rig = await createRig(await smallBundle());
  const engine = new Engine(untrained(checkSettings({ features: { set: 'fields' } })));
  const { worker, events } = rig.startWorker({ engine });
  const send = async (from: number, length: number) => {
    const rows = Array.from({ length }, (_, at) => ({
      id: `t${from + at}`,
      time: 1.6e12 + (from + at) * MINUTE,
    }));
    await rig.publisher.sendTransactions(batchOf(rows));
    await rig.caughtUp();
    await expect.poll(() => lastDecisions().transactions.ids.at(-1)).toBe(rows.at(-1)!.id);
    return lastDecisions();
  };
  const lastDecisions = () => events.findLast((event) => event.type === 'committed')!.decisions;
  const lastReport = () => events.findLast((event) => event.type === 'counters');
  await send(0, PAST);

  const { codec } = rig.context;
  const decode = codec.decodeHistory.bind(codec);
  let release = () => {};
  const held = new Promise<void>((resolve) => (release = resolve));
  const reading = vi
    .spyOn(codec, 'decodeHistory')
    .mockImplementation((records) => held.then(() => decode(records)));
  const text =
    'counters: { n: { entity: card, span: 1h } }\nrules: [{ name: r, when: counters.n != 59 }]';
  worker.deploy({
    ...worker.context,
    engine: engine.with({ rules: parseRuleFile(text, 'rules') }),
  });
  await expect.poll(lastReport).toMatchObject({ filling: ['n'] });
  expect([...(await send(PAST, 1)).actions]).toEqual([0]);

  release();
  await expect.poll(lastReport).toMatchObject({ full: ['n'], filling: [] });
  const decisions = await send(PAST + 1, 1);
  expect([decisions.counters!.n![0], decisions.actions[0]]).toEqual([60, 1]);
  const offsets = reading.mock.calls.flatMap(([records]) => records.map(({ offset }) => offset));
  expect(Math.min(...offsets)).toBeGreaterThanOrEqual(PAST / 2);
});
