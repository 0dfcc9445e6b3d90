import { blankBatch, type TransactionBatch } from '../../src/domain/batch.js';
import type { Dataset, LabelledBatch } from '../../src/domain/dataset.js';
import { DAY } from '../../src/domain/duration.js';
import { fieldMapping } from '../../src/domain/fields.js';
import { FRAUD } from '../../src/domain/label.js';
import { Random } from '../../src/domain/random.js';

const CARDS = 2_000_000;
const MERCHANTS = 100_000;
const ZIPF_EXPONENT = 0.9;
const PAYMENTS_A_DAY = 500_000;
const FRAUD_SHARE = 0.01;
const START = Date.UTC(2020, 0, 6);
const BATCH_SIZE = 65_536;

const fields = fieldMapping.parse({});

/** Returns a function that draws from [0, size) in proportion to the weights. */
function weightedDraw(
  size: number,
  weightOf: (index: number) => number,
): (random: Random) => number {
  const cumulative = new Float64Array(size);
  let total = 0;
  for (let index = 0; index < size; index++) cumulative[index] = total += weightOf(index);
  return (random) => {
    const point = random.next() * total;
    let low = 0;
    for (let high = size - 1; low < high;) {
      const middle = (low + high) >>> 1;
      if (cumulative[middle]! > point) high = middle;
      else low = middle + 1;
    }
    return low;
  };
}

/**
 * A large issuer's traffic, without end: cards of log-normal activity (σ = 1), and merchants by
 * Zipf's law. Amounts are like the Handbook's, so that its models alert on about one in a hundred.
 */
export class IssuerPayments {
  /** How many different cards have paid so far. */
  cards = 0;
  private readonly random = new Random(1);
  private readonly drawCard = weightedDraw(CARDS, () => Math.exp(this.random.normal()));
  private readonly drawMerchant = weightedDraw(MERCHANTS, (rank) => (rank + 1) ** -ZIPF_EXPONENT);
  private readonly seen = new Uint8Array(CARDS);
  private position = 0;

  /** The next `size` payments. */
  *batches(size: number): Generator<LabelledBatch> {
    for (let left = size; left > 0; left -= BATCH_SIZE) yield this.next(Math.min(BATCH_SIZE, left));
  }

  next(size: number): LabelledBatch {
    const transactions = blankBatch(fields, size);
    const labels = new Int8Array(size);
    const positions = new Uint32Array(size);
    for (let row = 0; row < size; row++) {
      positions[row] = this.position;
      if (this.pay(transactions, row)) labels[row] = FRAUD;
    }
    return { transactions, labels, positions };
  }

  /** Fills a row, and says whether it is a fraud. */
  private pay({ ids, times, amounts, entities }: TransactionBatch, row: number): boolean {
    const { random, seen } = this;
    const position = this.position++;
    const card = this.drawCard(random);
    const fraud = random.next() < FRAUD_SHARE;
    const usual = fraud ? 500 : 5 + (card % 95);
    ids[row] = String(position);
    times[row] = START + Math.floor((position * DAY) / PAYMENTS_A_DAY);
    amounts[row] = Math.round(usual * random.between(50, 150)) / 100;
    entities.card![row] = String(card);
    entities.merchant![row] = String(this.drawMerchant(random));
    if (seen[card] === 0) this.cards += seen[card] = 1;
    return fraud;
  }
}

export function issuerDataset(days: number): Dataset {
  const size = days * PAYMENTS_A_DAY;
  return {
    name: "the issuer's payments",
    fields,
    size,
    firstTime: START,
    lastTime: START + days * DAY,
    idPrefix: null,
    batches: () => new IssuerPayments().batches(size),
  };
}
