import { isDeepStrictEqual } from 'node:util';
import { beforeAll, describe, expect, it } from 'vitest';
import { DAY } from '../../src/domain/duration.js';
import type { StateStore } from '../../src/ports/state-store.js';
import { parseWatermark } from '../../src/worker/state/watermark.js';
import { atStep, crash, createCrashRig, engineWith, freeze, override } from './crash-rig.js';
import type { Step, Wrap } from './crash-rig.js';

//  batch     1  2  3  4  5  6  7  8
//  first     ──────┤                   dies halfway through a checkpoint
//  second             ──?──?─          meets a fault at each of its steps in turn
//  last                    ───────┤    must end with what one undisturbed owner gives
const SECOND_BATCHES = 2;

async function afterFirstOwner(wrap?: Wrap) {
  const rig = await createCrashRig(wrap);
  await rig.live({ meddle: crash(5, 'half', 'checkpoint') });
  return rig;
}

type Scenario = (index: number, wrap?: Wrap) => ReturnType<typeof afterFirstOwner>;

const steps: Step['name'][] = [];
let undisturbed;

beforeAll(async () => {
  undisturbed = await (await createCrashRig()).outcome();
  const meddle = (step: Step) => (steps.push(step.name), step.perform());
  await (await afterFirstOwner()).live({ meddle, batches: SECOND_BATCHES });
});

/** The names of the steps at which the scenario's fault changes the output. */
async function harmfulSteps(scenario: Scenario, wrap?: Wrap) {
  const harmful = new Set<string>();
  for (const [index, name] of steps.entries()) {
    const rig = await scenario(index, wrap);
    if (!isDeepStrictEqual(await rig.outcome(), undisturbed)) harmful.add(name);
  }
  return [...harmful];
}

function crashing(reach: Parameters<typeof crash>[1]): Scenario {
  return async (index, wrap) => {
    const rig = await afterFirstOwner(wrap);
    const end = await rig.live({ meddle: crash(index, reach), batches: SECOND_BATCHES });
    if (!wrap) expect(end).toBe('UNAVAILABLE');
    return rig;
  };
}

/** It wakes while its successor is between two commits, and the two go on side by side. */
const zombie: Scenario = async (index, wrap) => {
  const rig = await afterFirstOwner(wrap);
  const [first, second] = [freeze(index), freeze(1, 'commit')];
  const sleeper = rig.live({ meddle: first.meddle, batches: SECOND_BATCHES });
  await Promise.race([first.frozen, sleeper]);
  const successor = rig.live({ meddle: second.meddle, batches: 2 });
  await Promise.race([second.frozen, successor]);
  first.wake();
  await sleeper;
  second.wake();
  await successor;
  return rig;
};

/** Redis goes back to how it was after so many writes, under a running owner. */
function rollingBack(keptWrites: number): Scenario {
  return async (index) => {
    const journal: (() => Promise<void>)[] = [];
    const rig = await afterFirstOwner((context) => {
      const claim: StateStore['claim'] = async (...terms) => {
        const lease = await context.store.claim(...terms);
        const write = (...written) => {
          journal.push(async () => (await context.store.claim(...terms)).write(...written));
          return lease.write(...written);
        };
        return { ...lease, write };
      };
      return { ...context, store: override(context.store, { claim }) };
    });
    const rollBack = async (step: Step) => {
      rig.store.clear();
      for (const write of journal.slice(0, keptWrites)) await write();
      return step.perform();
    };
    await rig.live({ meddle: atStep(index, rollBack), batches: SECOND_BATCHES });
    return rig;
  };
}

it('tries every kind of step, on input that gives every kind of output', () => {
  const kinds = ['takeOver', 'claim', 'read', 'replay', 'checkpoint', 'commit'];
  expect(new Set(steps)).toEqual(new Set(kinds));
  expect(undisturbed.history).toHaveLength(80);
  expect(undisturbed.deadLetters).toHaveLength(8);
  expect(undisturbed.alerts.length).toBeGreaterThan(10);
});

describe('history, alerts and dead letters are those of an undisturbed run', () => {
  it.each<[string, Scenario]>([
    ['the owner dies before any step', crashing('none')],
    ['it dies after any step, without learning the outcome', crashing('all')],
    ['it dies with any checkpoint half written', crashing('half')],
    ['it freezes at any step, and wakes beside its successor', zombie],
    ['Redis is emptied at any step', rollingBack(0)],
    ['Redis is rolled back at any step', rollingBack(4)],
  ])('when %s', async (_, scenario) => {
    expect(await harmfulSteps(scenario)).toEqual([]);
  });

  it('when a rebuild for another bundle dies half written, and the old bundle returns', async () => {
    const engine = engineWith({ maxEvents: 2 });
    for (const index of [0, 1, 2]) {
      const rig = await createCrashRig();
      await rig.live({ batches: 4 });
      const meddle = crash(index, 'half', 'checkpoint');
      expect(await rig.live({ meddle, engine })).toBe('UNAVAILABLE');
      expect(await rig.outcome()).toEqual(undisturbed);
    }
  });
});

describe('the same trials find harm', () => {
  it('without the fence in Kafka', async () => {
    const wrap: Wrap = ({ log, ...context }) => {
      const takeOver = async (...place) => ({
        ...(await log.takeOver(...place)),
        commit: async (...batch) => (await log.takeOver(...place)).commit(...batch),
      });
      return { ...context, log: override(log, { takeOver }) };
    };
    expect(await harmfulSteps(zombie, wrap)).toContain('commit');
  });

  it('without the fence in Redis', async () => {
    const wrap: Wrap = ({ store, ...context }) => {
      const anyone = () => store.claim(0, { lineage: 'anyone', number: 0 }, DAY);
      const claim = async () => ({
        watermark: (await anyone()).watermark,
        read: async (keys) => (await store.peek(0, keys)).values,
        write: async (...written) => (await anyone()).write(...written),
      });
      return { ...context, store: override(store, { claim }) };
    };
    expect(await harmfulSteps(zombie, wrap)).toContain('checkpoint');
  });

  it('without the replay of what follows the checkpoint', async () => {
    const wrap: Wrap = ({ codec, ...context }) => {
      const decodeHistory = async (records) => {
        const { sequences } = await codec.decodeHistory(records);
        const { sequence } = parseWatermark((await context.store.peek(0, [])).watermark)!;
        return codec.decodeHistory(records.filter((_, at) => sequences[at] <= sequence));
      };
      return { ...context, codec: { ...codec, decodeHistory } };
    };
    expect(await harmfulSteps(crashing('all'), wrap)).toContain('commit');
  });
});
