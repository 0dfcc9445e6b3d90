import { readBundle } from '../../../src/adapters/files/bundle-folder.js';
import { blankBatch, type TransactionBatch } from '../../../src/domain/batch.js';
import { HOUR, MINUTE } from '../../../src/domain/duration.js';
import { fieldMapping } from '../../../src/domain/fields.js';
import { FeatureEngine } from '../../../src/features/feature-engine.js';
import type { Bench } from '../bench.js';
import { bundleFolder } from '../bundles.js';
import { withInput, type Input } from '../input.js';
import { quantile, report } from '../report.js';
import { withRun } from '../run.js';
import { partitionOf, sendSteadily, watch, type Arrival } from '../steady-load.js';

const RATE = 1000;
const MERCHANTS = 10;
/** Of each merchant's rows, one in this many is a payment, and the others are probes. */
const PAYMENT_EVERY = 10;
/** Rows from one payment of a merchant to its next. */
const CYCLE = MERCHANTS * PAYMENT_EVERY;
/** Untimed rows before the timed ones, and after them, so that the last payments can be seen. */
const [LEAD_IN, LEAD_OUT] = [4 * RATE, 10 * RATE];
const FEATURE = 'merchant.sum.1d';

/** Each merchant pays at another point of the cycle. */
const isPayment = (row: number): boolean =>
  Math.floor(row / MERCHANTS) % PAYMENT_EVERY === row % MERCHANTS;

/**
 * Payments of 1 go to one worker's partitions, and probes of 0 for the same merchants to the
 * other's. Probes are dated in the next hour, so a probe's sum says how many payments it saw.
 * A merchant's payments share a partition, and so stay in order.
 */
function paymentsAndProbes(
  size: number,
  paying: number[],
  probing: number[],
  partitions: number,
): TransactionBatch {
  const batch = blankBatch(fieldMapping.parse({}), size);
  const hour = Math.floor(Date.now() / HOUR) * HOUR;
  let card = 0;
  for (let row = 0; row < size; row++) {
    const merchant = row % MERCHANTS;
    const side = isPayment(row) ? paying : probing;
    while (partitionOf(String(++card), partitions) !== side[merchant % side.length]);
    batch.ids[row] = String(row);
    batch.times[row] = isPayment(row) ? hour - MINUTE : hour;
    batch.amounts[row] = isPayment(row) ? 1 : 0;
    batch.entities.card![row] = String(card);
    batch.entities.merchant![row] = String(merchant);
  }
  return batch;
}

/** For each merchant and each of its payments, when a probe that counted it was first read. */
async function firstCounted({ bench, client }: Input, arrivals: Arrival[]): Promise<number[][]> {
  const { plan } = await readBundle(await bundleFolder('default', bench));
  const column = new FeatureEngine(plan).columns.findIndex(({ name }) => name === FEATURE);
  if (column < 0) throw new Error(`The default features lack ${FEATURE}.`);
  const countedAt = Array.from({ length: MERCHANTS }, (): number[] => []);
  for (const { records, time } of arrivals) {
    const { transactions, features } = await client.codec.decodeScoredHistory(records);
    features.forEach((vector, row) => {
      const times = countedAt[Number(transactions.entities.merchant![row])]!;
      while (times.length < Math.round(vector[column]!)) times.push(time);
    });
  }
  return countedAt;
}

/** From sending a payment to one worker, until the other has committed a decision that counts it. */
export function freshness(bench: Bench): Promise<void> {
  const { runs, seconds, partitions } = bench.options;
  const period = Math.ceil((RATE * seconds) / 2);
  return withInput(bench, partitions, (input) =>
    withRun(input, 'fraudline-defaults', async (run) => {
      run.addProcess();
      const [paying, probing] = [...(await run.members()).values()];
      const size = LEAD_IN + runs * period + LEAD_OUT;
      const batch = paymentsAndProbes(size, paying!, probing!, partitions);
      const finish = await watch(input, run.job.topics.history, probing!.slice(0, MERCHANTS));
      const dueAt = await sendSteadily(input, batch, RATE);
      await run.reach();
      const countedAt = await firstCounted(input, await finish());

      const delays = Array.from({ length: runs }, (): number[] => []);
      for (let row = LEAD_IN; row < size - LEAD_OUT; row++) {
        if (!isPayment(row)) continue;
        const counted = countedAt[row % MERCHANTS]![Math.floor(row / CYCLE)] ?? Infinity;
        delays[Math.floor((row - LEAD_IN) / period)]!.push(counted - dueAt(row));
      }
      const at = (share: number): number[] => delays.map((each) => quantile(each, share));
      report('until another worker counts a payment, p50', at(0.5), 'ms');
      report('until another worker counts a payment, p99', at(0.99), 'ms', { atMost: 1000 });
    }),
  );
}
