/**
 * The order of work on one partition. It is what gives each transaction exactly one decision, and
 * counts it once in every window, wherever a crash falls.
 */
import { concatMap, lastValueFrom, map, of } from 'rxjs';
import type { Decisions } from '../domain/decision.js';
import { millis } from '../domain/duration.js';
import type { Engine } from '../engine/engine.js';
import { admit, type Admitted } from './admit.js';
import { pause } from '../topics/back-off.js';
import type { WorkerContext } from './context.js';
import type { Committed, PartitionEvent } from './events.js';
import type { LabelFeed } from './label-feed.js';
import { alertOutput, deadLetterOutput, historyOutput } from './outputs.js';
import type { Fetched, PartitionWriter } from '../ports/message-log.js';
import { follow, inBatches } from '../topics/reading.js';
import type { ScoringThread } from './scoring/scoring-thread.js';
import type { LoadedState, PartitionState } from './state/partition-state.js';
import type { Siblings } from './state/peers.js';
import { recover } from './state/recovery.js';

export interface Assignment {
  readonly partition: number;
  /** Asked for before each batch, so that a model is swapped between two. */
  readonly engine: () => Engine;
  readonly labels: LabelFeed;
  readonly scoring: ScoringThread;
  readonly cacheBudget: () => number;
  readonly siblings: Siblings;
  /** Ends the work, once the batch in hand is committed. */
  readonly signal: AbortSignal;
  readonly report: (event: PartitionEvent) => void;
}

interface Owner extends Assignment {
  readonly context: WorkerContext;
  readonly writer: PartitionWriter;
  readonly state: PartitionState;
}

interface Loaded extends Admitted {
  readonly loaded: LoadedState;
}

interface Decided extends Loaded {
  readonly decisions: Decisions;
}

/** After a failure nothing in memory can be trusted: the caller starts again from step 1. */
export async function ownPartition(context: WorkerContext, assignment: Assignment): Promise<void> {
  const { log, store, topics, group, settings } = context;
  const { partition, cacheBudget, siblings, signal, report } = assignment;

  // 1. Fence the last owner in Kafka. Until then it could still commit, so nothing is read before.
  const writer = await log.takeOver(group, topics.transactions, partition);
  try {
    // 2. Fence it in Redis, with the epoch that Kafka gave us.
    const lease = await store.claim(partition, writer.epoch, context.retention);

    // 3. Replay what was committed after the checkpoint, with no output.
    const tenure = { partition, lease, cacheBudget, siblings };
    const state = await recover(context, tenure, writer.epoch, signal);
    siblings.set(partition, state);
    report({ type: 'recovered' });

    const owner = { ...assignment, context, writer, state };
    let offset = writer.committedOffset;
    const place = { topic: topics.transactions, partition, offset };
    for await (const fetched of follow(log, place, signal)) {
      const rested = performance.now() + millis(settings.commitEvery);
      for (const batch of inBatches(fetched, settings.batchSize)) {
        if (signal.aborted) break;
        if (batch.next !== offset) report(await decide(owner, batch));
        offset = batch.next;
        report({ type: 'lag', records: Math.max(0, batch.end - offset) });

        // 6. Checkpoint only here, between batches, where memory holds nothing uncommitted.
        await state.maintain(batch.end - offset > settings.batchSize);
      }
      // Commits back to back would load the broker until each took longer than this wait.
      if (fetched.records.length > 0 && offset >= fetched.end)
        await pause(rested - performance.now(), signal);
    }
    await state.checkpoint();
  } finally {
    siblings.delete(partition);
    await writer.close();
  }
}

/** One finite pipeline for each batch. Awaiting it is the back-pressure. */
function decide(owner: Owner, { records, next }: Fetched): Promise<Committed> {
  const { context, state, labels, scoring } = owner;
  const { codec, settings, pseudonymize } = context;
  const engine = owner.engine();
  const load = async (batch: Admitted): Promise<Loaded> => {
    const caughtUp = engine.features.readsLabels && labels.catchUp();
    const [loaded] = await Promise.all([state.load(pseudonymize(batch.transactions)), caughtUp]);
    return { ...batch, loaded };
  };
  const score = async (batch: Loaded): Promise<Decided> => {
    const { transactions, loaded } = batch;
    const features = engine.features.compute(transactions, { ...loaded, labels: labels.index });
    const scored = { transactions, features, ...(await scoring.score(engine, features)) };
    return { ...batch, decisions: engine.judge(scored, loaded.entities) };
  };

  return lastValueFrom(
    of(records).pipe(
      // 4. Decide. This changes the state in memory alone.
      concatMap((records) => codec.decodeTransactions(records)),
      map((decoded) => admit(decoded, state.recent, millis(settings.clockSkew))),
      concatMap(load),
      concatMap(score),

      // 5. Commit the alerts, dead letters, history and input offset in one Kafka transaction.
      concatMap((batch) => commit(owner, batch, next)),
    ),
  );
}

async function commit(owner: Owner, batch: Decided, nextOffset: number): Promise<Committed> {
  const { context, partition, writer, state } = owner;
  const { decisions, sources, rejected, repeats, loaded } = batch;
  const firstSequence = state.sequence + 1;
  const sourceOffsets = sources.map(({ offset }) => offset);
  const pseudonymized = { ...decisions, transactions: loaded.transactions };
  // History comes last: with at-least-once delivery, it is what makes a transaction a repeat.
  const outputs = await Promise.all([
    alertOutput(context, decisions),
    deadLetterOutput(context, partition, rejected),
    historyOutput(context, { decisions: pseudonymized, firstSequence, sourceOffsets }),
  ]);
  const [, , firstOffset] = await writer.commit(outputs, nextOffset);

  if (firstOffset != null) {
    const lastSequence = state.sequence + sources.length;
    const lastId = decisions.transactions.ids.at(-1)!;
    state.advance(loaded.entities, { firstOffset, lastSequence, lastId });
  }
  const bucketEdges = loaded.calendar.edges ?? owner.engine().bundle.plan.bucketEdges;
  const { late, split } = loaded;
  return { type: 'committed', decisions, sources, rejected, repeats, late, split, bucketEdges };
}
