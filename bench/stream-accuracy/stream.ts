import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { partitioners } from '../../src/adapters/kafka/partitioners.js';
import { openTopicClient, realServers } from '../../src/app/connections.js';
import { serveWorker } from '../../src/app/serve-worker.js';
import type { Settings } from '../../src/config/settings.js';
import { pickRows } from '../../src/domain/batch.js';
import type { Dataset } from '../../src/domain/dataset.js';
import { millis, MINUTE } from '../../src/domain/duration.js';
import { noProgress } from '../../src/domain/progress.js';
import type { Bundle } from '../../src/models/bundle.js';
import { LabelQueue } from '../../src/topics/label-queue.js';
import { Publisher } from '../../src/topics/publisher.js';
import { readToEnd } from '../../src/topics/reading.js';
import type { TopicClient } from '../../src/topics/topic-client.js';

const GROUP = 'bench';
/** Several tiles and a part of one, so that partitions do read tiles that others have yet to fill. */
const STEP = 370 * MINUTE;
const PATIENCE = 15 * MINUTE;

/** Workers of one group, each with connections of its own. */
class Workers {
  /** The partitions that each has restored. */
  readonly shares: Set<number>[] = [];
  private readonly stop = new AbortController();
  private readonly runs: Promise<void>[] = [];

  constructor(
    private readonly settings: Settings,
    private readonly bundle: Bundle,
  ) {}

  /** Resolves once it has done any warming. */
  async add(warmWith: Dataset | null): Promise<void> {
    const { settings, bundle, shares } = this;
    const share = new Set<number>();
    const job = { settings, bundle, warmWith, backend: realServers, progress: noProgress };
    const run = serveWorker({
      ...job,
      signal: this.stop.signal,
      onStart(_, worker) {
        shares.push(share);
        worker.events$.subscribe((event) => {
          if (event.type === 'recovered') share.add(event.partition);
          if (event.type === 'released') share.delete(event.partition);
        });
      },
    });
    this.runs.push(run.catch((error: unknown) => this.stop.abort(error)));
    await this.until(() => shares.includes(share));
  }

  async until(holds: () => Promise<boolean> | boolean): Promise<void> {
    for (const deadline = Date.now() + PATIENCE; !(await holds()); await sleep(20)) {
      this.stop.signal.throwIfAborted();
      if (Date.now() > deadline) throw new Error('The workers have stalled.');
    }
  }

  async close(): Promise<void> {
    this.stop.abort();
    await Promise.all(this.runs);
  }
}

/**
 * Sends a step of event time, and waits until it is decided. So no partition runs ahead of another
 * by more than that, however fast or busy the machine is.
 */
async function publishInSteps(data: Dataset, delay: number, client: TopicClient, workers: Workers) {
  const publisher = new Publisher(client, partitioners.murmur2);
  const queue = new LabelQueue(delay);
  const { log, topics } = client;
  for await (const { transactions, labels } of data.batches()) {
    queue.add(transactions, labels);
    const steps = Array.from(transactions.times, (time) => Math.floor(time / STEP));
    for (const step of new Set(steps)) {
      const rows = [...steps.keys()].filter((row) => steps[row] === step);
      for (const due of queue.takeThrough((step + 1) * STEP)) await publisher.sendLabels(due);
      await publisher.sendTransactions(pickRows(transactions, rows));
      const ends = await log.endOffsets(topics.transactions);
      await workers.until(async () =>
        isDeepStrictEqual(await log.committedOffsets(GROUP, topics.transactions), ends),
      );
    }
  }
}

async function scoresInHistory({ log, codec, topics }: TopicClient, from: number[]) {
  const found = new Map<string, number>();
  for (const [partition, offset] of from.entries()) {
    for await (const records of readToEnd(log, { topic: topics.history, partition, offset })) {
      const { transactions, scores } = await codec.decodeScoredHistory(records);
      transactions.ids.forEach((id, row) => found.set(id, scores[row]!));
    }
  }
  return found;
}

/** The score that each transaction of `live` gets in the stream, by its id. */
export async function streamScores(
  settings: Settings,
  bundle: Bundle,
  past: Dataset,
  live: Dataset,
): Promise<Map<string, number>> {
  const workers = new Workers({ ...settings, group: GROUP }, bundle);
  const client = await openTopicClient(settings, bundle.plan.fields);
  try {
    await workers.add(past);
    const warmEnds = await client.log.endOffsets(client.topics.history);
    await workers.add(null);
    await workers.until(() => workers.shares.every(({ size }) => size === settings.partitions / 2));
    await publishInSteps(live, millis(bundle.plan.labelDelay), client, workers);
    return await scoresInHistory(client, warmEnds);
  } finally {
    await workers.close();
    await client.log.close();
  }
}
