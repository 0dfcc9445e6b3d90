import { blankBatch } from '../../src/domain/batch.js';
import type { Dataset, LabelledBatch } from '../../src/domain/dataset.js';
import { fieldMapping } from '../../src/domain/fields.js';
import { FRAUD } from '../../src/domain/label.js';
import { Random } from '../../src/domain/random.js';

const BATCH_SIZE = 16_384;
const START = Date.UTC(2010, 0, 1);
/** The Handbook's pace and merchants. */
const STEP_MS = 9000;
const MERCHANTS = 10_000;
const FRAUD_SHARE = 0.002;

const fields = fieldMapping.parse({});

/**
 * Quicker to make than the simulator's. Each card pays once, and then cards are drawn evenly,
 * which is the worst case for a cache.
 */
export function uniformPayments(size: number, cards: number): Pick<Dataset, 'batches'> {
  function* batches(): Generator<LabelledBatch> {
    const random = new Random(1);
    for (let start = 0; start < size; start += BATCH_SIZE) {
      const transactions = blankBatch(fields, Math.min(BATCH_SIZE, size - start));
      const labels = new Int8Array(transactions.size);
      const positions = new Uint32Array(transactions.size).map((_, row) => start + row);
      positions.forEach((position, row) => {
        const card = position < cards ? position : random.below(cards);
        const fraud = random.next() < FRAUD_SHARE;
        const usual = (5 + (card % 95)) * (fraud ? 5 : 1);
        transactions.ids[row] = String(position);
        transactions.times[row] = START + position * STEP_MS;
        transactions.amounts[row] = Math.round(usual * random.between(50, 150)) / 100;
        transactions.entities.card![row] = String(card);
        transactions.entities.merchant![row] = String(random.below(MERCHANTS));
        if (fraud) labels[row] = FRAUD;
      });
      yield { transactions, labels, positions };
    }
  }
  return { batches };
}
