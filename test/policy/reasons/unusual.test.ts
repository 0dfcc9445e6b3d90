import { beforeAll, describe, expect, it } from 'vitest';
import { concatBatches, type TransactionBatch } from '../../../src/domain/batch.js';
import { MINUTE } from '../../../src/domain/duration.js';
import { alertedRows, alertFor } from '../../../src/engine/alerts.js';
import { Engine } from '../../../src/engine/engine.js';
import { LocalState } from '../../../src/features/state/local-state.js';
import { sealBundle, type Bundle } from '../../../src/models/bundle.js';
import { simulate } from '../../../src/simulator/simulate.js';
import { decideAfresh } from '../../retrainer/support.js';
import {
  batchOf,
  defaultFields,
  smallDataset,
  trainSmall,
  transactionsOf,
} from '../../support/samples.js';

const features = {
  set: 'fields' as const,
  add: [
    { kind: 'window' as const, entity: 'card', spans: ['10m', '1h'], stats: ['count' as const] },
    { kind: 'lags' as const, entity: 'card' },
    { kind: 'risk' as const, entity: 'merchant', spans: ['7d'] },
  ],
  behaviour: ['amount', 'card.*'],
};

describe('the anomaly detector', () => {
  let bundle: Bundle;
  let payments: TransactionBatch;
  const alertsOf = (chosen: Bundle) => {
    const state = new LocalState(['card', 'merchant']).load(payments);
    const decisions = new Engine(chosen).decide(payments, state);
    return alertedRows(decisions).map((row) => alertFor(decisions, row));
  };

  beforeAll(async () => {
    bundle = await trainSmall({ features, model: { kind: 'tree' } });
    const history = await transactionsOf(smallDataset());
    // The simulator's frauds are all purchases, so no label speaks of this.
    const refunds = [1, 2, 3, 4].map((n) => ({
      id: `refund-${n}`,
      time: history.times.at(-1)! + 70 * n * MINUTE,
      card: history.entities.card!.at(-1)!,
      amount: -80,
    }));
    payments = concatBatches(defaultFields, [history, batchOf(refunds)]);
  });

  it('learns from behaviour, and from no label feature', () => {
    const names = bundle.model.detector!.encoder.map(({ name }) => name);
    expect(names).toContain('card.gap.lag1');
    expect(names.filter((name) => name.startsWith('merchant'))).toEqual([]);
  });

  it('alerts on a pattern that the classifier passes, and says how it is unusual', () => {
    const alert = alertsOf(bundle).find(({ transactionId }) => transactionId === 'refund-4')!;
    expect(alert.score).toBeLessThan(bundle.model.threshold.score);
    expect(alert.action).toBe('review');
    const [first, ...how] = alert.reasons.map(({ text }) => text);
    expect(first).toMatch(/^the payment is unusual: .* only 0.2% of honest payments reach/);
    expect(how.join()).toContain('-80.00');
  });

  it('raises no alert without a budget', async () => {
    const quiet = await trainSmall({
      features,
      model: { kind: 'tree', anomaly: { alertRate: 0 } },
    });
    expect(quiet.model.classifiers).toEqual(bundle.model.classifiers);
    expect(alertsOf(quiet).filter(({ score }) => score < quiet.model.threshold.score)).toEqual([]);
  });

  it('does not find honest payments unusual as windows longer than its data fill', async () => {
    const over = (days: number) =>
      simulate({ seed: 1, days, cards: 300, start: Date.UTC(2018, 3) });
    const early = await trainSmall({ model: { kind: 'autoencoder' } }, over(4));
    const all = await transactionsOf(over(30));
    const { anomalies } = decideAfresh(new Engine(early), all);
    const last = [...anomalies.subarray(-5000)];
    const limit = anomalies.slice(0, over(4).size).sort().at(-30)!;
    expect(last.filter((anomaly) => anomaly > limit).length / last.length).toBeLessThan(0.03);
  });

  it('is refused in a bundle whose features it does not fit', () => {
    const { plan, model, trainedThrough } = bundle;
    const detector = { ...model.detector!, columns: model.detector!.columns.map((at) => at + 99) };
    expect(() => sealBundle({ plan, trainedThrough, model: { ...model, detector } })).toThrow(
      /anomaly detector must read only/,
    );
  });
});
