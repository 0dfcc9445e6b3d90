import { isDeepStrictEqual } from 'node:util';
import { beforeAll, describe, expect, it } from 'vitest';
import { atStep, crash, createCrashRig, engineWith, freeze, override } from './crash-rig.js';
import type { Step, Wrap } from './crash-rig.js';

//  batch     1  2  3  4  5  6  7  8
//  first     ──────┤                   dies halfway through a checkpoint
//  second             ──?──?─          meets a fault at each of its steps in turn
//  last                    ───────┤    must end with what one undisturbed worker gives
const SECOND_BATCHES = 1;

async function afterFirstWorker(wrap?: Wrap) {
  const rig = await createCrashRig(wrap);
  await rig.live({ intercept: crash(5, 'before', 'checkpoint') });
  return rig;
}

type Scenario = (index: number, wrap?: Wrap) => ReturnType<typeof afterFirstWorker>;

const steps: Step['name'][] = [];
let undisturbed;

beforeAll(async () => {
  undisturbed = await (await createCrashRig()).outcome();
  const intercept = (step: Step) => (steps.push(step.name), step.perform());
  await (await afterFirstWorker()).live({ intercept, batches: SECOND_BATCHES });
});

/** The first step at which the scenario's fault changes the output. */
async function firstHarmfulStep(scenario: Scenario, wrap?: Wrap) {
  for (const [index, name] of steps.entries()) {
    const rig = await scenario(index, wrap);
    if (!isDeepStrictEqual(await rig.outcome(), undisturbed)) return { index, name };
  }
}

function crashing(when: Parameters<typeof crash>[1]): Scenario {
  return async (index, wrap) => {
    const rig = await afterFirstWorker(wrap);
    const end = await rig.live({ intercept: crash(index, when), batches: SECOND_BATCHES });
    if (!wrap) expect(end).toBe('UNAVAILABLE');
    return rig;
  };
}

/** It wakes while its successor is between two commits, and the two go on side by side. */
const zombie: Scenario = async (index, wrap) => {
  const rig = await afterFirstWorker(wrap);
  const [first, second] = [freeze(index), freeze(1, 'commit')];
  const sleeper = rig.live({ intercept: first.intercept, batches: SECOND_BATCHES });
  await Promise.race([first.frozen, sleeper]);
  const successor = rig.live({ intercept: second.intercept, batches: 2 });
  await Promise.race([second.frozen, successor]);
  first.wake();
  await sleeper;
  second.wake();
  await successor;
  return rig;
};

/** Redis goes back to nothing, or to how it was at the worker's first checkpoint. */
function losing(what: 'all' | 'the latest'): Scenario {
  return async (index) => {
    const rig = await afterFirstWorker();
    let goBack = rig.store.snapshot();
    const lose = (step: Step) => (what === 'all' ? rig.store.clear() : goBack(), step.perform());
    const noteFirst = (step: Step) => ((goBack = rig.store.snapshot()), step.perform());
    const [outer, inner] = [atStep(index, lose), atStep(0, noteFirst, 'checkpoint')];
    const intercept = (step: Step) => outer({ ...step, perform: () => inner(step) });
    await rig.live({ intercept, batches: SECOND_BATCHES });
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
    ['the worker dies before any step', crashing('before')],
    ['it dies after any step, without learning the outcome', crashing('after')],
    ['it freezes at any step, and wakes beside its successor', zombie],
    ['Redis is emptied at any step', losing('all')],
    ['Redis is rolled back at any step', losing('the latest')],
  ])('when %s', async (_, scenario) => {
    expect(await firstHarmfulStep(scenario)).toBeUndefined();
  });

  it('when a rebuild for another bundle dies half written, and the old bundle returns', async () => {
    const engine = engineWith({ maxEvents: 2 });
    for (const index of [0, 1, 2]) {
      const rig = await createCrashRig();
      await rig.live({ batches: 2 });
      const intercept = crash(index, 'after', 'checkpoint');
      expect(await rig.live({ intercept, engine })).toBe('UNAVAILABLE');
      expect(await rig.outcome()).toEqual(undisturbed);
    }
  });
});

describe('the same trials find harm', () => {
  it('without the fence in Kafka', async () => {
    const wrap: Wrap = ({ log, ...context }) => {
      const writer = (...input) => {
        const fenced = log.writer(...input);
        const commit = async (...batch) => (await fenced.takeOver([0, 1]), fenced.commit(...batch));
        return { ...fenced, commit };
      };
      return { ...context, log: override(log, { writer }) };
    };
    expect(await firstHarmfulStep(zombie, wrap)).toBeDefined();
  });

  it('without the fence in Redis', async () => {
    // One at a time, since each claim voids the one before.
    let last: Promise<unknown> = Promise.resolve();
    const inTurn = (work) => (last = last.then(work));
    const wrap: Wrap = ({ store, ...context }) => {
      const claim = async (layout, claims, expiry) => {
        const epoch = { lineage: 'anyone', number: 0 };
        const unfenced = claims.map(({ partition }) => ({ partition, epoch }));
        const afresh = () => store.claim(layout, unfenced, expiry);
        return {
          markers: (await inTurn(afresh)).markers,
          read: async (...keys) => (await store.view(layout)).read(...keys),
          write: (...changes) => inTurn(async () => (await afresh()).write(...changes)),
        };
      };
      return { ...context, store: override(store, { claim }) };
    };
    expect(await firstHarmfulStep(zombie, wrap)).toBeDefined();
  });

  it('without the replay of what follows the checkpoint', async () => {
    const wrap: Wrap = ({ codec, ...context }) => {
      const decodeHistory = async (records) => {
        const history = await codec.decodeHistory(records);
        for (const ids of Object.values(history.transactions.entities)) ids.fill(null);
        return history;
      };
      return { ...context, codec: { ...codec, decodeHistory } };
    };
    expect(await firstHarmfulStep(crashing('after'), wrap)).toBeDefined();
  });
});
