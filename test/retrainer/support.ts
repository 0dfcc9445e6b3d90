import { createCodec } from '../../src/adapters/codec/codec.js';
import { partitioners } from '../../src/adapters/kafka/partitioners.js';
import { MemoryLog } from '../../src/adapters/memory/memory-log.js';
import { checkSettings } from '../../src/config/load-settings.js';
import { topicsOf, type SettingsInput } from '../../src/config/settings.js';
import type { TransactionBatch } from '../../src/domain/batch.js';
import type { Dataset } from '../../src/domain/dataset.js';
import { DAY, millis } from '../../src/domain/duration.js';
import { FRAUD, labelOfRow } from '../../src/domain/label.js';
import { noProgress } from '../../src/domain/progress.js';
import { Engine } from '../../src/engine/engine.js';
import { replay } from '../../src/engine/replay.js';
import { LocalState } from '../../src/features/state/local-state.js';
import type { Bundle } from '../../src/models/bundle.js';
import type { RetrainerContext } from '../../src/retrainer/context.js';
import { runAttempt } from '../../src/retrainer/run-attempt.js';
import { openSnapshot } from '../../src/retrainer/topic-snapshot.js';
import { simulate } from '../../src/simulator/simulate.js';
import { ModelRegistry } from '../../src/registry/model-registry.js';
import type { MessageLog } from '../../src/ports/message-log.js';
import { Publisher } from '../../src/topics/publisher.js';
import { keysOf, route } from '../../src/topics/routing.js';
import { ensureInputTopics, ensureOutputTopics } from '../../src/topics/create-topics.js';
import { FeatureEngine } from '../../src/features/feature-engine.js';
import { trainCandidate } from '../../src/training/retraining/train-candidate.js';
import { nextPlan } from '../../src/training/retraining/next-plan.js';
import { sampleHistory } from '../../src/training/retraining/sample.js';
import { HistoryStats } from '../../src/training/retraining/history-stats.js';
import { silentLogger } from '../support/logger.js';
import { historyValues } from '../support/history-values.js';

const START = Date.UTC(2018, 3, 1);
export const day = (number: number) => START + number * DAY;
export const never = new AbortController().signal;

//  day  0 ...... 8 ... 10 ................ 20 ...... 25 . 26
//       first model    fraud has changed   the gate       immature
export const drifting = () =>
  simulate({ seed: 3, days: 26, cards: 200, start: START, driftDay: 10 });

export const quick = {
  partitions: 1,
  features: { set: 'fields', labelDelay: '1d' },
  model: { kind: 'tree', network: { hidden: [4], pretrainEpochs: 1, epochRows: 1000 } },
  retrain: { gate: { period: '5d', minFrauds: 10, resamples: 200 } },
} satisfies SettingsInput;

export const decideAfresh = (engine: Engine, batch: TransactionBatch) =>
  engine.decide(batch, new LocalState([...engine.features.limits.keys()]).load(batch));

/** A retrainer's context, and ways to fill its topics as workers and labellers would. */
export async function createLab(input: SettingsInput = {}, log: MessageLog = new MemoryLog()) {
  const settings = checkSettings({ ...quick, ...input });
  const topics = topicsOf(settings);
  const plan = nextPlan(null, settings);
  const codec = createCodec({ fields: plan.fields, topics });
  const context: RetrainerContext = {
    log,
    codec,
    topics,
    settings,
    logger: silentLogger,
    group: `${topics.control}.retrainer`,
    codecFor: async (fields) => createCodec({ fields, topics }),
    trainCandidate: (job) => trainCandidate(job, noProgress),
    onFinished: async () => {},
  };
  const registry = new ModelRegistry(context);
  await registry.ensureTopic();
  await ensureInputTopics(log, topics, settings.partitions);
  await ensureOutputTopics(log, topics, settings.partitions, DAY);
  const publisher = new Publisher(context, partitioners.murmur2);
  const untrained = new Engine({ id: 'none', plan, model: null });

  async function encode(decisions: ReturnType<Engine['decide']>) {
    const { ids } = decisions.transactions;
    const values = await historyValues(codec, {
      decisions,
      firstSequence: 1,
      sourceOffsets: ids.map(() => 0),
    });
    return values.map((value, row) => ({ key: Buffer.from(ids[row]), value }));
  }

  async function record(dataset: Dataset, bundle?: Bundle) {
    const engine = bundle ? new Engine(bundle) : untrained;
    for await (const { transactions, state } of replay(dataset, engine.features)) {
      const records = await encode(engine.decide(transactions, state));
      const keyOf = keysOf(transactions);
      const keys = transactions.ids.map((_, row) => keyOf(row));
      for (const [at, rows] of route(keys, settings.partitions, partitioners.murmur2).entries()) {
        if (rows.length > 0)
          await log.append(
            topics.history,
            at,
            rows.map((row) => records[row]),
          );
      }
    }
  }

  /** Only frauds are reported, as with chargebacks. */
  async function label(dataset: Dataset, alter = (labels: Int8Array) => labels) {
    const delay = millis(plan.labelDelay);
    for await (const { transactions, labels } of dataset.batches()) {
      const rows = [...alter(labels)].flatMap((each, row) => (each === FRAUD ? row : []));
      await publisher.sendLabels(rows.map((row) => labelOfRow(transactions, row, true, delay)));
    }
  }

  async function sample(maxRows = 1e6, wanted = plan) {
    const snapshot = await openSnapshot(context, never);
    const training = { after: -Infinity, through: Infinity };
    const engine = new FeatureEngine(wanted);
    return sampleHistory(snapshot, await HistoryStats.of(snapshot), {
      training,
      matureThrough: Infinity,
      engine,
      gate: null,
      maxRows,
    });
  }

  return {
    context,
    log,
    topics,
    plan,
    registry,
    publisher,
    record,
    label,
    sample,
    recordsOf: (batch: TransactionBatch) => encode(decideAfresh(untrained, batch)),
    attempt: (changes: Partial<RetrainerContext> = {}) =>
      runAttempt({ ...context, ...changes }, 'once', never),
  };
}
