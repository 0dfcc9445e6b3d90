import { describe, expect, it } from 'vitest';
import { DAY, HOUR, SECOND } from '../../../src/domain/duration.js';
import { Random } from '../../../src/domain/random.js';
import { batchOf, engineFor, Entities } from './conformance.js';

const cards = { kind: 'window', entity: 'merchant', stats: ['distinct'], of: 'card' };
const totals = { kind: 'window', entity: 'merchant', stats: ['count', 'max'], upTo: 'payment' };

function newCards(from: number, to: number, step: number) {
  const payment = (n: number) => ({
    time: Math.floor(n * step),
    amount: n % 97,
    card: `card-${n}`,
    merchant: 'm',
  });
  return batchOf(Array.from({ length: to - from }, (_, i) => payment(from + i)));
}

describe('a busy entity', () => {
  it('counts a million distinct cards in under 100 kB', () => {
    // With the device in the card's place, the merchant's is the only state.
    const merchant = new Entities(engineFor({ ...cards, of: 'device', spans: ['30d'] }));
    const step = (29 * DAY) / 1e6;
    const onDevices = (from: number, to: number) => {
      const batch = newCards(from, to, step);
      const { card, device } = batch.entities;
      return { ...batch, entities: { ...batch.entities, card: device!, device: card! } };
    };
    for (let from = 0; from < 1e6; from += 50_000) merchant.replay(onDevices(from, from + 50_000));
    const [count] = merchant.compute(onDevices(1e6, 1e6 + 1))[0]!;
    expect(Math.abs(count! / 1e6 - 1)).toBeLessThan(0.15);
    expect(merchant.write().get('merchant/m')!.byteLength).toBeLessThan(100_000);
    expect(merchant.arena.bytes).toBeLessThan(100_000);
  });

  it('counts 256 values exactly, and more with a standard error of about 6%', () => {
    const engine = engineFor({ ...cards, spans: ['1h'] });
    const counts = new Entities(engine).compute(newCards(0, 40 * 1800, 2 * SECOND)).flat();
    expect(counts.slice(0, 256)).toEqual(Array.from({ length: 256 }, (_, n) => n + 1));
    const errors = counts.slice(1800).map((count) => count / 1800 - 1);
    const mean = (values: number[]) => values.reduce((sum, value) => sum + value) / values.length;
    expect(Math.abs(mean(errors))).toBeLessThan(0.02);
    expect(Math.sqrt(mean(errors.map((error) => error ** 2)))).toBeLessThan(0.07);
  });

  it('is at most a 64th of the span out, and never sees a later payment', () => {
    const merchant = new Entities(engineFor({ ...totals, spans: ['1h'] }));
    const rows = merchant.compute(newCards(0, 20_000, SECOND));
    const counts = rows.slice(3600).map(([count]) => count!);
    expect(Math.min(...counts)).toBeGreaterThanOrEqual(3600);
    expect(Math.max(...counts)).toBeLessThanOrEqual(3600 + Math.ceil(3600 / 64));
    expect(merchant.write().get('merchant/m')!.byteLength).toBeLessThan(25_000);

    const time = 20_000 * SECOND - HOUR / 2;
    const large = { time: time + 1, amount: 1e6, merchant: 'm' };
    expect(merchant.compute(batchOf([large, { time, merchant: 'm' }]))[1]![1]).toBe(96);
  });

  it('has the same state however its payments were split and merged', () => {
    const engine = engineFor({ ...totals, spans: ['1h'] }, { ...cards, spans: ['1h'] });
    const batch = newCards(0, 6000, SECOND);
    const random = new Random(1);
    const partOf = Array.from(batch.times, () => random.below(3));
    const merged = new Entities(engine);
    for (const part of [2, 0, 1]) {
      merged.read(
        'merge',
        new Entities(engine).replay(batch, (row) => partOf[row] === part).write(),
      );
    }
    const bytesOf = (entities: Entities) => Buffer.from(entities.write().get('merchant/m')!.buffer);
    const next = newCards(6000, 6100, SECOND);
    const whole = new Entities(engine).replay(batch);
    expect(bytesOf(merged).length).toBe(bytesOf(whole).length);
    expect(merged.compute(next)).toEqual(whole.compute(next));
  });
});

describe('a declaration that cannot work', () => {
  const window = { kind: 'window', entity: 'card', spans: ['1h'] };
  it.each([
    [{ ...window, where: 'tx.amount < 1' }, /needs a name/],
    [{ ...window, name: 'tiny', where: 'tx.amont < 1' }, /tx.amont < 1.*amont/s],
    [{ ...window, name: 'tiny', where: 'tx.amount' }, /true or false/],
    [{ ...window, stats: ['distinct'] }, /of: card/],
    [{ ...window, of: 'merchant' }, /which is text/],
    [{ ...window, of: 'shop', stats: ['distinct'] }, /"shop", which is not among/],
    [{ ...window, entity: ['card', 'shop'] }, /"shop", which is not among/],
    [
      { kind: 'risk', entity: 'status', spans: ['1d'] },
      /"status", which is not among fields.entities/,
    ],
    [{ kind: 'lags', entity: 'card', of: ['merchant'] }, /"merchant", which is not amount, gap/],
  ])('is refused: %j', (declaration, message) => {
    expect(() => engineFor(declaration)).toThrow(message);
  });
});
