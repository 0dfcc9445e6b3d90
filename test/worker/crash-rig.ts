import { checkSettings } from '../../src/config/load-settings.js';
import type { SettingsInput } from '../../src/config/settings.js';
import { DAY, HOUR } from '../../src/domain/duration.js';
import { FraudlineError } from '../../src/domain/errors.js';
import { Random } from '../../src/domain/random.js';
import { Engine, untrained } from '../../src/engine/engine.js';
import { parseRuleFile } from '../../src/policy/rules/rule-file.js';
import { ownPartition } from '../../src/worker/commit-order.js';
import type { WorkerContext } from '../../src/worker/context.js';
import type { PartitionEvent } from '../../src/worker/events.js';
import { LabelFeed } from '../../src/worker/label-feed.js';
import { ScoringThread } from '../../src/worker/scoring/scoring-thread.js';
import type { MessageLog } from '../../src/ports/message-log.js';
import type { StateStore } from '../../src/ports/state-store.js';
import { createRig } from '../support/rig.js';
import { batchOf } from '../support/samples.js';

const [BATCHES, BATCH_SIZE] = [8, 12];
const rules = parseRuleFile('cooldown: 1d\nrules: [{ name: big, when: tx.amount > 50 }]', 'rules');

export function engineWith(features: SettingsInput['features'] = {}) {
  return new Engine(untrained(checkSettings({ features })), { rules });
}

/** One call from an owner to Kafka or Redis. */
export interface Step {
  readonly name: 'takeOver' | 'claim' | 'read' | 'replay' | 'commit' | 'checkpoint';
  readonly perform: () => Promise<unknown>;
  /** Writes every other value, and not the watermark. */
  readonly performHalf?: () => Promise<unknown>;
}

/** Stands between an owner and each of its steps. */
export type Meddler = (step: Step) => Promise<unknown>;
export type Wrap = (context: WorkerContext) => WorkerContext;

export function override<Port extends object>(port: Port, changes: Partial<Port>): Port {
  return Object.assign(Object.create(port), changes);
}

function meddledLog({ log, topics }: WorkerContext, meddle: Meddler): MessageLog {
  return override(log, {
    async takeOver(...place) {
      const writer = await meddle({ name: 'takeOver', perform: () => log.takeOver(...place) });
      const commit = (...batch) =>
        meddle({ name: 'commit', perform: () => writer.commit(...batch) });
      return { ...writer, commit };
    },
    reader(topic, partition) {
      const reader = log.reader(topic, partition);
      if (topic !== topics.history) return reader;
      // A few records at a time, so that a replay has a middle to crash in.
      const fetchFew = async (offset: number) => {
        const { records, next, end } = await reader.fetch(offset, 0);
        return { records: records.slice(0, 17), next: records[17]?.offset ?? next, end };
      };
      const fetch = (offset: number) => meddle({ name: 'replay', perform: () => fetchFew(offset) });
      return { ...reader, fetch };
    },
  });
}

function meddledStore({ store }: WorkerContext, meddle: Meddler): StateStore {
  return override(store, {
    async claim(...terms) {
      const lease = await meddle({ name: 'claim', perform: () => store.claim(...terms) });
      let current = lease.watermark;
      return {
        watermark: lease.watermark,
        read: (keys) => meddle({ name: 'read', perform: () => lease.read(keys) }),
        write(entries, watermark) {
          const half = [...entries].filter((_, at) => at % 2 === 0);
          return meddle({
            name: 'checkpoint',
            perform: () => lease.write(entries, (current = watermark)),
            performHalf: async () => half.length > 0 && lease.write(half, current),
          });
        },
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
    await publisher.sendTransactions(batchOf([...fresh, rows[random.below(rows.length)]!]));
    await log.append(context.topics.transactions, 0, [{ key: null, value: Buffer.from('bad') }]);
  }
}

interface Life {
  readonly meddle?: Meddler;
  /** It stops in good order after so many, or else at the end of the input. */
  readonly batches?: number;
  readonly engine?: Engine;
}

/** One partition with its input waiting, and owners that the test runs one by one. */
export async function createCrashRig(wrap: Wrap = (context) => context) {
  const worker = { batchSize: BATCH_SIZE, checkpointEvery: '0s' };
  const usual = engineWith();
  const rig = await createRig(usual.bundle, { worker });
  await sendPayments(rig);
  const ports = wrap(rig.context);

  /** Resolves to the code of the failure that ended it, if one did. */
  async function live({ meddle = (step) => step.perform(), batches, engine = usual }: Life = {}) {
    const [log, store] = [meddledLog(ports, meddle), meddledStore(ports, meddle)];
    const context = { ...ports, log, store, engine };
    const stop = new AbortController();
    let committed = 0;
    const report = (event: PartitionEvent) => {
      if (event.type === 'committed' && ++committed === batches) stop.abort();
      if (event.type === 'lag' && event.records === 0) stop.abort();
    };
    const labels = new LabelFeed(context, () => {});
    const assignment = { partition: 0, labels, report, signal: stop.signal };
    try {
      await ownPartition(context, {
        ...assignment,
        engine: () => engine,
        cacheBudget: () => 6000,
        siblings: new Map(),
        scoring: new ScoringThread(context.logger),
      });
    } catch (error) {
      if (error instanceof FraudlineError && error.canRetry) return error.code;
      throw error;
    }
  }

  /** Lets a last owner finish, and gives all that a reader would see. */
  async function outcome() {
    const [end] = await rig.log.endOffsets(rig.context.topics.transactions);
    const [offset] = await rig.log.committedOffsets('fraud', rig.context.topics.transactions);
    if (offset < end) await live();
    const deadLetters = (await rig.deadLetters()).map(({ offset, code }) => ({ offset, code }));
    const alerts = (await rig.alerts()).map(({ transactionId }) => transactionId);
    return JSON.parse(JSON.stringify({ history: await rig.history(), alerts, deadLetters }));
  }

  return { store: rig.store, live, outcome };
}

/** Lets `fault` take the place of one step, counting all steps or `only` those of a name. */
export function atStep(index: number, fault: Meddler, only?: Step['name']): Meddler {
  let seen = 0;
  return (step) =>
    step.name === (only ?? step.name) && seen++ === index ? fault(step) : step.perform();
}

/** The owner dies at that step, having done as much of it as `reach` says. */
export function crash(index: number, reach: 'none' | 'half' | 'all', only?: Step['name']): Meddler {
  let isDead = false;
  const die = () => Promise.reject(new FraudlineError('UNAVAILABLE', 'Crashed.'));
  const fault = async (step: Step) => {
    isDead = true;
    if (reach !== 'none') await (reach === 'all' ? step.perform() : step.performHalf?.());
    return die();
  };
  const meddle = atStep(index, fault, only);
  return (step) => (isDead ? die() : meddle(step));
}

/** From that step on, the owner does nothing until it is woken. */
export function freeze(index: number, only?: Step['name']) {
  let [wake, notice, seen] = [() => {}, () => {}, 0];
  const woken = new Promise<void>((resolve) => (wake = resolve));
  const frozen = new Promise<void>((resolve) => (notice = resolve));
  const meddle: Meddler = async (step) => {
    if (step.name === (only ?? step.name)) seen++;
    if (seen <= index) return step.perform();
    notice();
    return woken.then(step.perform);
  };
  return { meddle, frozen, wake };
}
