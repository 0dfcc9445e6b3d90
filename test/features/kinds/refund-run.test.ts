import { expect, it } from 'vitest';
import { HOUR } from '../../../src/domain/duration.js';
import { computeFeatures } from '../../support/features.js';
import { batchOf } from '../../support/samples.js';

it("counts a card's other refunds within the span, and only for a refund", () => {
  const amounts = { 0: -5, 1: 0, 2: -5, 3: 20, 4: -5, 25: -5 };
  const batch = batchOf(
    Object.entries(amounts).map(([hour, amount]) => ({ time: Number(hour) * HOUR, amount })),
  );
  const features = computeFeatures(
    { set: 'none', add: [{ kind: 'refundRun', span: '1d' }] },
    batch,
  );
  expect(features['card.refundRun.1d']).toEqual([0, 0, 1, 0, 2, 2]);
});
