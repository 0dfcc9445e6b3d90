import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { expect } from 'vitest';
import type { TransactionBatch } from '../../src/domain/batch.js';
import type { Dataset } from '../../src/domain/dataset.js';
import { HOUR, MINUTE } from '../../src/domain/duration.js';
import { replay } from '../../src/engine/replay.js';
import { FeatureEngine } from '../../src/features/feature-engine.js';
import type { Bundle } from '../../src/models/bundle.js';
import { python } from '../support/python.js';
import { batchOf, datasetOf } from '../support/samples.js';
import type { Scene } from './scene.js';

/** What audit.py found. */
interface Audit {
  history: [partition: number, sequence: number, id: string, alerted: boolean, features: string][];
  alerts: string[];
  deadLetters: string[];
  /** History records in transactions that never committed. */
  aborted: number;
}

const MERCHANT_COUNT = 'merchant.count.30d';

async function readOutputs(request: object): Promise<Audit> {
  const args = [fileURLToPath(new URL('audit.py', import.meta.url)), JSON.stringify(request)];
  const limits = { timeout: 10 * MINUTE, maxBuffer: 2 ** 28 };
  return JSON.parse((await promisify(execFile)(await python(), args, limits)).stdout);
}

/** Says what is amiss in a few lines, where a diff of the two lists would take minutes. */
function expectEachOnce(what: string, found: string[], wanted: string[]) {
  const missing = new Set(wanted);
  const extra = found.filter((item) => !missing.delete(item));
  const amiss = { lost: [...missing].slice(0, 5), doubledOrForeign: extra.slice(0, 5) };
  expect.soft(amiss, what).toEqual({ lost: [], doubledOrForeign: [] });
  expect.soft(wanted.length, what).toBeGreaterThan(0);
}

function expectNumberedInOrder({ history }: Audit) {
  const latest: number[] = [];
  const outOfTurn = history.filter(
    ([partition, sequence]) => sequence !== (latest[partition] = (latest[partition] ?? 0) + 1),
  );
  expect.soft(outOfTurn.slice(0, 5), 'sequence numbers').toEqual([]);
}

/** A last payment at each merchant, whose features tell how many the stored state has counted. */
function probesAfter({ entities, times }: TransactionBatch) {
  const time = times.at(-1)! + 2 * HOUR;
  const merchants = [...new Set(entities.merchant)];
  return batchOf(
    merchants.map((merchant, at) => ({ id: `probe-${at}`, card: `probe-${at}`, merchant, time })),
  );
}

/** Compares bit for bit with one pass over the data, with no servers and no faults. */
async function expectUndisturbed(
  { history }: Audit,
  data: Dataset,
  engine: FeatureEngine,
  columns: number[],
) {
  const streamed = new Map(
    history.map(([, , id, , packed]) => [id, Buffer.from(packed, 'base64')]),
  );
  const differing: string[] = [];
  for await (const { transactions, state } of replay(data, engine)) {
    const { values, width } = engine.compute(transactions, state);
    transactions.ids.forEach((id, row) => {
      // Shared windows lag while payments flow, so the merchant's count is exact only in a probe.
      const exact = id.startsWith('probe-') ? columns : columns.slice(0, -1);
      exact.forEach((column, at) => {
        const wanted = Math.fround(values[row * width + column]!);
        const found = streamed.get(id)?.readFloatLE(4 * at);
        if (Object.is(found, Number.isNaN(wanted) ? Infinity : wanted)) return;
        differing.push(`${id}: ${engine.columns[column]!.name} is ${found}, not ${wanted}`);
      });
    });
  }
  expect.soft(differing.slice(0, 5), `${differing.length} features differ`).toEqual([]);
}

/**
 * Sends the rest of the payments, and has a fresh worker decide one more at each merchant.
 * Then checks that nothing was lost or doubled, in the output topics or in any window.
 */
export async function auditOutputs(scene: Scene, { plan }: Bundle, addWorker: () => void) {
  const { fleet, traffic, dataset, payments, brokers, partitions, topics } = scene;
  while (traffic.left > 0) {
    await traffic.sendSlice(10_000);
    await fleet.caughtUp();
  }
  await fleet.removeAll();
  addWorker();
  await fleet.settled();
  const probes = probesAfter(payments);
  await traffic.sendPlainly(probes);
  await fleet.caughtUp();
  await fleet.removeAll();

  // The buckets of `bucketShare` are drawn from every partition's traffic, so it is not exact.
  const engine = new FeatureEngine(plan);
  const names = engine.columns.map(({ name }) => name);
  const exact = [...names.filter((name) => /^card\.(?!bucketShare)/.test(name)), MERCHANT_COUNT];
  const columns = exact.map((name) => names.indexOf(name));
  expect(columns.length).toBeGreaterThan(10);
  expect(columns).not.toContain(-1);

  const audit = await readOutputs({ brokers, partitions, topics, columns });
  const decided = audit.history.map(([, , id]) => id);
  const alerted = audit.history.flatMap(([, , id, wasAlerted]) => (wasAlerted ? [id] : []));
  expectEachOnce('history', decided, [...payments.ids, ...probes.ids]);
  expectEachOnce('alerts', audit.alerts, alerted);
  expectEachOnce('dead letters', audit.deadLetters, traffic.badRecords);
  expectNumberedInOrder(audit);
  async function* batches() {
    yield* dataset.batches();
    yield* datasetOf([probes]).batches();
  }
  await expectUndisturbed(audit, { ...dataset, batches }, engine, columns);
  return audit;
}
