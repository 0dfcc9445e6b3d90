import { readBundle } from '../adapters/files/bundle-folder.js';
import { readRules } from '../adapters/files/rules-file.js';
import { checkSettings } from '../config/load-settings.js';
import type { TransactionBatch } from '../domain/batch.js';
import { millis } from '../domain/duration.js';
import { FraudlineError } from '../domain/errors.js';
import { labelOfRow, type Label } from '../domain/label.js';
import { answerFor, type Answer } from '../engine/answers.js';
import { Engine } from '../engine/engine.js';
import { LocalCounters } from '../engine/local-counters.js';
import { LocalState } from '../features/state/local-state.js';
import { parseRuleFile, type RuleFile } from '../policy/rules/rule-file.js';
import type { Codec } from '../ports/codec.js';
import { asRecords } from '../server/api/read-items.js';
import type { CommonOptions } from './data-files.js';
import { jsonInputOf } from './json-input.js';

export interface DetectorOptions extends Pick<CommonOptions, 'settings'> {
  /** The folder that `train` wrote. */
  readonly bundle: string;
  /** The path of a rules file, or its text as `{ text }`. */
  readonly rules?: string | { readonly text: string } | undefined;
}

/** The verdict on a payment that the detector has decided. The latest for a payment wins. */
interface DetectorLabel {
  readonly transactionId: string | number;
  readonly fraud: boolean;
  /** When it became known. Without it, the label counts for every payment from now on. */
  readonly labelledAt?: string | number | Date | undefined;
}

/** The stream's engine, on state in this process's memory. Calls take effect in the order made. */
export interface Detector {
  /** Takes what `/v1/decide` takes. The same id again gets the same answer, and counts once. */
  decide(payment: object): Promise<Answer>;
  /** False if the payment is not among those that the detector remembers. */
  label(label: DetectorLabel): Promise<boolean>;
}

interface Remembered extends Pick<Label, 'transactionTime' | 'entities'> {
  /** Null once the payment is past the repeat horizon. */
  answer: Answer | null;
}

class MemoryDetector implements Detector {
  private readonly state: LocalState;
  private readonly counters: LocalCounters;
  /** In the order of arrival. */
  private readonly payments = new Map<string, Remembered>();
  /** A ring of the payments within the repeat horizon. */
  private readonly repeatable: Remembered[] = [];
  private count = 0;
  private latestTime = 0;
  private last: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly engine: Engine,
    private readonly codec: Codec,
  ) {
    this.state = new LocalState([...engine.features.limits.keys()]);
    this.counters = new LocalCounters(engine.counters);
  }

  decide(payment: object): Promise<Answer> {
    return this.inTurn(async () => {
      const { transactions, rejected } = await this.codec.decodeTransactions(asJson(payment));
      if (transactions.size === 0) {
        const reason = rejected[0]?.reason ?? 'the field mapping says that it is no payment';
        throw new FraudlineError('BAD_USAGE', `Cannot decide the payment: ${reason}.`);
      }
      const earlier = this.payments.get(transactions.ids[0]!)?.answer;
      return structuredClone(earlier ?? this.decideAfresh(transactions));
    });
  }

  label({ labelledAt, ...given }: DetectorLabel): Promise<boolean> {
    return this.inTurn(async () => {
      const record = { ...given, labelledAt: labelledAt ?? new Date(this.latestTime) };
      const { updates, rejected } = await this.codec.decodeLabels(asJson(record));
      if (rejected[0]) {
        throw new FraudlineError('BAD_USAGE', `Cannot use the label: ${rejected[0].reason}.`);
      }
      const { transactionId, label } = updates[0]!;
      const payment = this.payments.get(transactionId);
      if (!payment) return false;
      const { transactionTime, entities } = payment;
      const whole = { ...label!, transactionTime, entities };
      this.state.labels.apply({ transactionId, label: whole, sentAt: whole.labelledAt });
      return true;
    });
  }

  private decideAfresh(transactions: TransactionBatch): Answer {
    const [state, counters] = [this.state.load(transactions), this.counters.compute(transactions)];
    const answer = answerFor(this.engine.decide(transactions, state, counters), 0);
    const { transactionId, transactionTime, entities } = labelOfRow(transactions, 0, false, 0);
    const payment = { transactionTime, entities, answer };
    this.payments.delete(transactionId);
    this.payments.set(transactionId, payment);
    this.latestTime = transactions.times[0]!;

    const { repeatHorizon } = this.engine.bundle.plan;
    const slot = this.count++ % repeatHorizon;
    if (this.repeatable[slot]) this.repeatable[slot].answer = null;
    this.repeatable[slot] = payment;
    if (slot === 0) this.forgetOldPayments();
    return answer;
  }

  /** Those that are too old to be repeated, and whose labels no window would reach. */
  private forgetOldPayments(): void {
    const { lookback, plan } = this.engine.features;
    const times = this.repeatable.map(({ transactionTime }) => transactionTime!);
    // The median, so that one stray time makes it forget nothing.
    const now = times.sort((a, b) => a - b)[times.length >> 1]!;
    const oldest = now - lookback - millis(plan.labelDelay);
    for (const [id, { answer, transactionTime }] of this.payments) {
      if (answer) break;
      if (transactionTime! < oldest) this.payments.delete(id);
    }
  }

  private inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    const result = this.last.then(work);
    this.last = result.catch(() => undefined);
    return result;
  }
}

function asJson(value: object | undefined): ReturnType<typeof asRecords> {
  const exact = (_: string, part: unknown): unknown =>
    typeof part === 'bigint' ? String(part) : part;
  return asRecords([Buffer.from(JSON.stringify(value ?? null, exact))]);
}

async function rulesOf(rules: DetectorOptions['rules']): Promise<RuleFile | null> {
  if (rules === undefined) return null;
  return typeof rules === 'string' ? readRules(rules) : parseRuleFile(rules.text, 'The rules');
}

/** Decides payments one by one with no Kafka and no Redis, as `score` would decide a file of them. */
export async function createDetector(options: DetectorOptions): Promise<Detector> {
  const settings = { ...checkSettings(options.settings), registry: undefined };
  const bundle = await readBundle(options.bundle);
  const engine = new Engine(bundle, {
    rules: await rulesOf(options.rules),
    configured: settings.fields,
  });
  return new MemoryDetector(engine, jsonInputOf(engine, settings).codec);
}
