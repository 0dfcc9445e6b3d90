import { expect, it } from 'vitest';
import { PaymentsByEntity } from '../../src/features/state/payments-by-entity.js';

it.each([0, 12_000])("counts a card's payments as they come and go, among %i others", (others) => {
  const payments = new PaymentsByEntity();
  const add = (id: string, card: string, time: number) =>
    payments.set(id, { entities: { card }, time, knownAt: time + 10, sentAt: time });
  for (let at = 0; at < others; at++) add(`other-${at}`, `card-${at}`, 0);
  const cards = ['mine'];
  const countAt = (now: number) => payments.historiesFor('card', cards)[0]?.count(0, 1000, now);

  add('first', 'mine', 100);
  expect([countAt(105), countAt(110)]).toEqual([0, 1]);
  payments.delete('first');
  expect(countAt(1000)).toBeUndefined();
  add('second', 'mine', 200);
  add('third', 'mine', 300);
  expect(countAt(1000)).toBe(2);
  payments.delete('second');
  expect([countAt(250), countAt(1000)]).toEqual([0, 1]);
  expect(payments.sentBefore(400).slice(others)).toEqual(['third']);
});
