import { z } from 'zod';
import { blankBatch } from '../domain/batch.js';
import type { Dataset, LabelledBatch } from '../domain/dataset.js';
import { DAY } from '../domain/duration.js';
import { FraudlineError } from '../domain/errors.js';
import { fieldMapping } from '../domain/fields.js';
import { fingerprint } from '../domain/fingerprint.js';
import { FRAUD, LEGITIMATE } from '../domain/label.js';
import { Random } from '../domain/random.js';
import { attack } from './fraud.js';
import { createPopulation, type Payment } from './population.js';
import { spend } from './spending.js';

const FRAUDS_PER_HONEST_PAYMENT = 0.01;
const CARDS_PER_MERCHANT = 5;
const BATCH_SIZE = 4096;

const fields = fieldMapping.parse({});

const simulation = z.object({
  seed: z.int(),
  days: z.int().positive(),
  cards: z.int().positive(),
  /** One for every five cards by default. */
  merchants: z.int().positive().optional(),
  /** The first day's midnight, in epoch milliseconds. */
  start: z
    .int()
    .nonnegative()
    .default(Date.UTC(2025, 0, 1)),
  /** The day, from 0, on which most fraud changes its pattern. */
  driftDay: z.int().nonnegative().optional(),
});

type SimulationOptions = z.input<typeof simulation>;
type Simulation = z.output<typeof simulation>;

/** Each day's payments, in no order. */
function* paymentsByDay(options: Simulation): Generator<Payment[]> {
  const { seed, days, cards, driftDay = Infinity } = options;
  const { merchants = Math.ceil(cards / CARDS_PER_MERCHANT) } = options;
  const random = new Random(seed);
  const population = createPopulation(random, cards, merchants);
  let due: Payment[] = [];
  let fraudsOwed = 0;
  for (let day = 0; day < days; day++) {
    const midnight = day * DAY;
    for (const card of population.cards) {
      const payments = spend(random, card, population.merchants, midnight);
      fraudsOwed += payments.length * FRAUDS_PER_HONEST_PAYMENT;
      due.push(...payments);
    }
    while (fraudsOwed >= 1) {
      const payments = attack(random, population, midnight, day >= driftDay);
      fraudsOwed -= payments.length;
      due.push(...payments);
    }
    yield due.filter(({ time }) => time < midnight + DAY);
    due = due.filter(({ time }) => time >= midnight + DAY);
  }
}

function toBatch(payments: Payment[], first: number, start: number, tag: string): LabelledBatch {
  const transactions = blankBatch(fields, payments.length);
  const labels = new Int8Array(payments.length);
  const positions = new Uint32Array(payments.length);
  payments.forEach(({ time, card, merchant, amount, fraud }, row) => {
    transactions.ids[row] = `${tag}-${first + row}`;
    transactions.times[row] = start + Math.floor(time);
    transactions.amounts[row] = Math.round(amount * 100) / 100;
    transactions.entities.card![row] = card.name;
    transactions.entities.merchant![row] = merchant.name;
    labels[row] = fraud ? FRAUD : LEGITIMATE;
    positions[row] = first + row;
  });
  return { transactions, labels, positions };
}

function measure(options: Simulation): Pick<Dataset, 'size' | 'firstTime' | 'lastTime'> {
  let [size, first, last] = [0, Infinity, -Infinity];
  for (const payments of paymentsByDay(options)) {
    size += payments.length;
    for (const { time } of payments) {
      first = Math.min(first, time);
      last = Math.max(last, time);
    }
  }
  const at = (time: number): number => options.start + (size > 0 ? Math.floor(time) : 0);
  return { size, firstTime: at(first), lastTime: at(last) };
}

/** Labelled card payments. Every reading makes them afresh, a day at a time, from the seed. */
export function simulate(given: SimulationOptions): Dataset {
  const { data: options, error } = simulation.safeParse(given);
  if (error) throw new FraudlineError('BAD_USAGE', `Cannot simulate:\n${z.prettifyError(error)}`);
  // Different simulations can share a topic, and a longer one continues a shorter one.
  const tag = fingerprint({ ...options, days: undefined }).slice(0, 6);

  return {
    name: 'simulated payments',
    fields,
    ...measure(options),
    idPrefix: null,
    *batches(): Generator<LabelledBatch> {
      let position = 0;
      for (const payments of paymentsByDay(options)) {
        payments.sort((one, other) => one.time - other.time);
        for (let at = 0; at < payments.length; at += BATCH_SIZE) {
          yield toBatch(payments.slice(at, at + BATCH_SIZE), position + at, options.start, tag);
        }
        position += payments.length;
      }
    },
  };
}
