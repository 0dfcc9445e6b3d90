import { concatBatches, pickRows, sliceBatch } from '../../domain/batch.js';
import { HOUR } from '../../domain/duration.js';
import type { SnapshotBatch, Sequence } from './history-snapshot.js';

/** Some rows of a partition, each with the latest time that the partition had reached by then. */
interface Run {
  readonly batch: SnapshotBatch;
  readonly reached: Float64Array;
}

/** A row that is this far ahead of the next is a stray, and must not hold its partition back. */
const MAX_LEAD = HOUR;

async function* runsOf(partition: Sequence<SnapshotBatch>): AsyncGenerator<Run, void> {
  let latest = -Infinity;
  const runOf = (batch: SnapshotBatch, following?: number): Run => ({
    batch,
    reached: batch.transactions.times.map((time, row, times) => {
      const next = times[row + 1] ?? following ?? time;
      return (latest = Math.max(latest, time - next > MAX_LEAD ? next : time));
    }),
  });
  let held: SnapshotBatch | undefined;
  for await (const batch of partition) {
    if (held) yield runOf(held, batch.transactions.times[0]);
    held = batch;
  }
  if (held) yield runOf(held);
}

function slice({ batch, reached }: Run, start: number, end: number, erased: string[]): Run {
  return {
    reached: reached.subarray(start, end),
    batch: {
      transactions: sliceBatch(batch.transactions, start, end),
      featureSets: batch.featureSets.slice(start, end),
      features: batch.features.slice(start, end),
      scores: batch.scores.subarray(start, end),
      stopped: batch.stopped.subarray(start, end),
      alerted: batch.alerted.subarray(start, end),
      warm: batch.warm.subarray(start, end),
      erased,
    },
  };
}

function interleave(runs: Run[]): SnapshotBatch {
  if (runs.length === 1) return runs[0]!.batch;
  const joined = <Item>(column: (run: Run) => Iterable<Item>): Item[] =>
    ([] as Item[]).concat(...runs.map((run) => [...column(run)]));
  const reached = joined((run) => run.reached);
  const order = [...reached.keys()].sort((a, b) => reached[a]! - reached[b]!);
  const ordered = <Item>(column: (batch: SnapshotBatch) => Iterable<Item>): Item[] => {
    const items = joined(({ batch }) => column(batch));
    return order.map((row) => items[row]!);
  };
  const transactions = runs.map(({ batch }) => batch.transactions);
  const { entities, numbers, categories } = transactions[0]!;
  const named = (columns: object): Record<string, string> =>
    Object.fromEntries(Object.keys(columns).map((name) => [name, name]));
  const fields = {
    entities: named(entities),
    numbers: named(numbers),
    categories: named(categories),
  };
  return {
    transactions: pickRows(concatBatches(fields, transactions), order),
    featureSets: ordered((batch) => batch.featureSets),
    features: ordered((batch) => batch.features),
    scores: Float32Array.from(ordered((batch) => batch.scores)),
    stopped: Uint8Array.from(ordered((batch) => batch.stopped)),
    alerted: Uint8Array.from(ordered((batch) => batch.alerted)),
    warm: Uint8Array.from(ordered((batch) => batch.warm)),
    erased: joined(({ batch }) => batch.erased),
  };
}

/** Merges by event time. A partition's own order stands, so a late row stays as late as it was. */
export async function* mergeInTime(
  partitions: Sequence<SnapshotBatch>[],
): AsyncGenerator<SnapshotBatch> {
  const sources = partitions.map(runsOf);
  const heads = new Map<(typeof sources)[number], Run>();
  const advance = async (source: (typeof sources)[number]): Promise<void> => {
    const next = await source.next();
    if (next.done) heads.delete(source);
    else heads.set(source, next.value);
  };
  try {
    for (const source of sources) await advance(source);
    while (heads.size > 0) {
      // No partition can still bring a row that is due before this.
      const safe = Math.min(...[...heads.values()].map((run) => run.reached.at(-1) ?? -Infinity));
      const due: Run[] = [];
      for (const [source, run] of [...heads]) {
        const cut = run.reached.findIndex((time) => time > safe);
        if (cut < 0) {
          due.push(run);
          await advance(source);
        } else if (cut > 0) {
          due.push(slice(run, 0, cut, []));
          heads.set(source, slice(run, cut, run.reached.length, run.batch.erased));
        }
      }
      yield interleave(due);
    }
  } finally {
    await Promise.all(sources.map((source) => source.return()));
  }
}
