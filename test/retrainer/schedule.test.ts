import { expect, it } from 'vitest';
import { HOUR } from '../../src/domain/duration.js';
import { triggerFor } from '../../src/retrainer/schedule.js';
import { retrainSettings } from '../../src/training/retraining/settings.js';

it.each([
  // live, the last outcome, hours since, PSI, a whole day seen, what is due
  [null, 'skipped', 0, 0, false, 'cold start'],
  [null, 'failed', 0, 0, false, null],
  [null, 'failed', 0.02, 0, false, 'cold start'],
  [null, 'held', 1, 0, false, null],
  ['m', 'rejected', 23, 0.1, true, null],
  ['m', 'rejected', 24, 0.1, true, 'schedule'],
  ['m', 'rejected', 7, 0.3, true, 'drift'],
  ['m', 'rejected', 5, 0.3, true, null],
  ['m', 'rejected', 7, 0.3, false, null],
] as const)(
  'with live %s, %s %i h ago, PSI %f and day %s, starts %s',
  (live, outcome, hours, psi, coversADay, due) => {
    const last = {
      at: 0,
      trigger: '',
      outcome,
      reason: '',
      candidate: null,
      against: null,
      figures: {},
    };
    const drift = { features: [0, psi], score: 0, alertRate: 0, coversADay };
    expect(
      triggerFor({ live, attempts: [last] }, drift, retrainSettings.parse({}), hours * HOUR),
    ).toBe(due);
  },
);
