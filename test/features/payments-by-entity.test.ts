import fc from 'fast-check';
import { expect, it } from 'vitest';
import { PaymentsByEntity } from '../../src/features/state/payments-by-entity.js';

const moment = fc.nat(40);
const payment = fc.record({
  time: moment,
  knownAt: moment,
  sentAt: moment,
  entities: fc.record({ card: fc.nat(9).map(String), merchant: fc.constantFrom('a', 'é') }),
});
const changes = fc.array(fc.tuple(fc.nat(50).map(String), fc.option(payment, { freq: 4 })), {
  maxLength: 200,
  size: 'max',
});

it('answers as a search of all payments would, after any were replaced or deleted', () => {
  const property = fc.property(changes, moment, moment, moment, (all, from, to, now) => {
    const index = new PaymentsByEntity();
    const held = new Map();
    for (const [id, row] of all) {
      held.delete(id);
      if (row) held.set(id, row);
      if (row) index.set(id, row);
      else index.delete(id);
    }

    for (const [id, row] of held) expect(index.get(id)).toEqual(row);
    const firstKept = [...held.values(), { sentAt: now }].findIndex(({ sentAt }) => sentAt >= now);
    expect(index.sentBefore(now)).toEqual([...held.keys()].slice(0, firstKept));

    const own = [...held.values()].filter(({ entities }) => entities.merchant === 'é');
    const known = own.filter(({ time, knownAt }) => knownAt <= now && time < now);
    const through = known.map(({ time }) => time).filter((time) => time <= to);
    const cards = known.filter(({ time }) => time >= from).map(({ entities }) => entities.card);
    const history = index.historiesFor('merchant', ['é'])(0);
    expect(history === undefined).toBe(own.length === 0);
    if (!history) return;
    expect(history.count(from, to, now)).toBe(through.filter((time) => time > from).length);
    expect(history.latestThrough(to, now)).toBe(Math.max(...through));
    expect(history.idsOf('card', from, now, Infinity).sort()).toEqual(cards.sort());
  });
  fc.assert(property, { seed: 1, numRuns: 150 });
});
