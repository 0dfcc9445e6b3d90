import type { Settings } from '../../config/settings.js';
import { periodOf, type Dataset } from '../../domain/dataset.js';
import { DAY } from '../../domain/duration.js';
import { simulate } from '../../simulator/simulate.js';

const CARDS = 600;

/**
 *  day  0 ............ 35 ...... 42 ....................... 58 ...... 65
 *       first training | usual   | fraud has changed        | retrained
 *                           36 .. second training .. 52 .. 56: the gate
 */
const DAYS = { usual: 35, drift: 42, retrained: 58, end: 65 };

/** Shorter waits and smaller samples than a real deployment's, so that the demo is short. */
export function driftSettings(given: Settings): Settings {
  const { features, model, retrain } = given;
  const gate = { ...retrain.gate, period: '4d' };
  return {
    ...given,
    fields: undefined,
    features: { ...features, labelDelay: '2d' },
    model: { ...model, maxRows: 15_000, network: { ...model.network, epochRows: 4000 } },
    retrain: { ...retrain, span: '20d', promotion: 'auto', gate },
  };
}

export interface DriftScenario {
  /** For training and warming. */
  readonly earlier: Dataset;
  readonly usual: Dataset;
  readonly drifted: Dataset;
  readonly retrained: Dataset;
}

/** It ends at the last midnight, so that what a user publishes afterwards follows on. */
export async function simulateDrift(): Promise<DriftScenario> {
  const start = (Math.floor(Date.now() / DAY) - DAYS.end) * DAY;
  const whole = simulate({ seed: 1, cards: CARDS, start, days: DAYS.end, driftDay: DAYS.drift });
  const days = (from: number, to: number): Promise<Dataset> =>
    periodOf(whole, start + from * DAY, start + to * DAY);
  return {
    earlier: await days(0, DAYS.usual),
    usual: await days(DAYS.usual, DAYS.drift),
    drifted: await days(DAYS.drift, DAYS.retrained),
    retrained: await days(DAYS.retrained, DAYS.end),
  };
}
