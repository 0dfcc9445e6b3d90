import type { SettingsInput } from '../../src/config/settings.js';
import { checkSettings } from '../../src/config/load-settings.js';
import { DAY, HOUR } from '../../src/domain/duration.js';
import { FraudlineError } from '../../src/domain/errors.js';
import { Random } from '../../src/domain/random.js';
import { Engine, untrained } from '../../src/engine/engine.js';
import { parseRuleFile } from '../../src/policy/rules/rule-file.js';
import type { MessageLog } from '../../src/ports/message-log.js';
import type { StateStore } from '../../src/ports/state-store.js';
import type { WorkerContext } from '../../src/worker/context.js';
import type { WorkerEvent } from '../../src/worker/events.js';
import { LabelFeed } from '../../src/worker/label-feed.js';
import { ScoringThread } from '../../src/worker/scoring/scoring-thread.js';
import { TaskManager } from '../../src/worker/task-manager.js';
import { createRig } from '../support/rig.js';
import { batchOf } from '../support/samples.js';

const [BATCHES, BATCH_SIZE] = [8, 12];
const PARTITIONS = [0, 1];
const rules = parseRuleFile('cooldown: 1d\nrules: [{ name: big, when: tx.amount > 50 }]', 'rules');

export function engineWith(features: SettingsInput['features'] = {}) {
  return new Engine(untrained(checkSettings({ features: { repeatHorizon: 1000, ...features } })), {
    rules,
  });
}

/** One call from a worker to Kafka or Redis. A checkpoint is one for each shard. */
export interface Step {
  readonly name: 'takeOver' | 'claim' | 'read' | 'replay' | 'commit' | 'checkpoint';
  readonly perform: () => Promise<unknown>;
}

/** Stands between a worker and each of its steps. */
export type Interceptor = (step: Step) => Promise<unknown>;
export type Wrap = (context: WorkerContext) => WorkerContext;

export function override<Port extends object>(port: Port, changes: Partial<Port>): Port {
  return Object.assign(Object.create(port), changes);
}

function interceptedLog({ log, topics }: WorkerContext, intercept: Interceptor): MessageLog {
  return override(log, {
    writer(...input) {
      const writer = log.writer(...input);
      return {
        ...writer,
        takeOver: (all) => intercept({ name: 'takeOver', perform: () => writer.takeOver(all) }),
        commit: (...batch) => intercept({ name: 'commit', perform: () => writer.commit(...batch) }),
      };
    },
    reader(topic, partition) {
      const reader = log.reader(topic, partition);
      if (topic !== topics.history) return reader;
      // A few records at a time, so that a replay has a middle to crash in.
      const fetchFew = async (offset: number) => {
        const { records, next, end } = await reader.fetch(offset, 0);
        return { records: records.slice(0, 11), next: records[11]?.offset ?? next, end };
      };
      return {
        ...reader,
        fetch: (offset) => intercept({ name: 'replay', perform: () => fetchFew(offset) }),
      };
    },
  });
}

function interceptedStore({ store }: WorkerContext, intercept: Interceptor): StateStore {
  return override(store, {
    async claim(...terms) {
      const lease = await intercept({ name: 'claim', perform: () => store.claim(...terms) });
      // Every eighth shard is enough to leave them uneven.
      const step = (name, shard: number, perform) =>
        shard % 8 ? perform() : intercept({ name, perform });
      return {
        markers: lease.markers,
        read: (shard, ...rest) => step('read', shard, () => lease.read(shard, ...rest)),
        write: (shard, changes) => step('checkpoint', shard, () => lease.write(shard, changes)),
      };
    },
  });
}

/** Payments of a dozen cards, with a repeat and a bad record in each batch. */
async function sendPayments({ log, publisher, context }: Awaited<ReturnType<typeof createRig>>) {
  const random = new Random(1);
  const rows = [];
  for (let batch = 0; batch < BATCHES; batch++) {
    const fresh = Array.from({ length: BATCH_SIZE - 2 }, (_, at) => ({
      id: `${batch}/${at}`,
      time: DAY + (rows.length + at) * HOUR,
      amount: random.below(100),
      card: `c${random.below(12)}`,
      merchant: `m${random.below(3)}`,
    }));
    rows.push(...fresh);
    await publisher.sendTransactions(batchOf([...fresh, fresh.at(-1)!]));
    const bad = { key: null, value: Buffer.from('bad') };
    await log.append(context.topics.transactions, batch % 2, [bad]);
  }
}

interface Life {
  readonly intercept?: Interceptor;
  /** It stops in good order after so many, or else at the end of the input. */
  readonly batches?: number;
  readonly engine?: Engine;
}

/** Two partitions with their input waiting, and workers that the test runs one by one. */
export async function createCrashRig(wrap: Wrap = (context) => context) {
  // The cache is so small that it is saved and evicted from every batch or two.
  const worker = { batchSize: BATCH_SIZE, checkpointEvery: '1h', cacheMegabytes: 0.008 };
  const usual = engineWith();
  const rig = await createRig(usual.bundle, { worker, partitions: PARTITIONS.length });
  await sendPayments(rig);
  const ports = wrap(rig.context);

  /** Resolves to the code of the failure that ended it, if one did. */
  async function live({
    intercept = (step) => step.perform(),
    batches,
    engine = usual,
  }: Life = {}) {
    const [log, store] = [interceptedLog(ports, intercept), interceptedStore(ports, intercept)];
    const context = { ...ports, log, store, engine };
    const [stop, never] = [new AbortController(), new AbortController().signal];
    const lags = PARTITIONS.map(() => 1);
    let committed = 0;
    const report = (event: WorkerEvent) => {
      if (event.type === 'lag') lags[event.partition] = event.records;
      if (event.type === 'committed') committed++;
      if (committed === batches || Math.max(...lags) === 0) stop.abort();
    };
    const current = { context, labels: new LabelFeed(ports, () => {}), replaced: never };
    const scoring = new ScoringThread(context.logger);
    const assignment = {
      partitions: PARTITIONS,
      retained: [],
      generation: null,
      standby: [],
      ended: never,
    };
    try {
      await new TaskManager({ current: () => current, scoring, report }).run(
        assignment,
        stop.signal,
      );
    } catch (error) {
      if (error instanceof FraudlineError && error.canRetry) return error.code;
      throw error;
    } finally {
      await current.labels.close();
    }
  }

  /** Lets a last worker finish, and gives all that a reader would see. */
  async function outcome() {
    await live();
    const deadLetters = (await rig.deadLetters()).map(({ offset, code }) => ({ offset, code }));
    const alerts = (await rig.alerts()).map(({ transactionId }) => transactionId);
    return JSON.parse(JSON.stringify({ history: await rig.history(), alerts, deadLetters }));
  }

  return { store: rig.store, live, outcome };
}

/** Lets `fault` take the place of one step, counting all steps or `only` those of a name. */
export function atStep(index: number, fault: Interceptor, only?: Step['name']): Interceptor {
  let seen = 0;
  return (step) =>
    step.name === (only ?? step.name) && seen++ === index ? fault(step) : step.perform();
}

/** The worker dies before or after that step. */
export function crash(index: number, when: 'before' | 'after', only?: Step['name']): Interceptor {
  let isDead = false;
  const die = () => Promise.reject(new FraudlineError('UNAVAILABLE', 'Crashed.'));
  const fault = async (step: Step) => {
    isDead = true;
    if (when === 'after') await step.perform();
    return die();
  };
  const intercept = atStep(index, fault, only);
  return (step) => (isDead ? die() : intercept(step));
}

/** From that step on, the worker does nothing until it is woken. */
export function freeze(index: number, only?: Step['name']) {
  let [wake, notice, seen] = [() => {}, () => {}, 0];
  const woken = new Promise<void>((resolve) => (wake = resolve));
  const frozen = new Promise<void>((resolve) => (notice = resolve));
  const intercept: Interceptor = async (step) => {
    if (step.name === (only ?? step.name)) seen++;
    if (seen <= index) return step.perform();
    notice();
    return woken.then(step.perform);
  };
  return { intercept, frozen, wake };
}
