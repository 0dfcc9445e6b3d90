import { expect, it } from 'vitest';
import { alertLine } from '../../src/cli/text/alert-line.js';
import { maskCard, maskCardNumbers } from '../../src/domain/masking.js';

it('shows at most the last four characters of a card, and never more than half', () => {
  expect(['4000123412341234', 'abcde', 'x'].map(maskCard)).toEqual(['••••1234', '••••de', '••••']);
});

it.each([
  ['line 3: "4111111111111111" is not a time', 'line 3: "••••1111" is not a time'],
  ['"4111 1111 1111 1234" and 3782-822463-10005.', '"••••1234" and ••••0005.'],
])('masks the card numbers in %s', (text, masked) => {
  expect(maskCardNumbers(text)).toBe(masked);
});

it('leaves times, amounts and paths as they are', () => {
  const text = '1700000000000 2024-01-02 03:04:05 0.4111111111111111 /a/run-20240102030405/b';
  expect(maskCardNumbers(text)).toBe(text);
});

it('prints an alert with its card masked, and with nothing that reorders the line', () => {
  const alert = {
    ...{ id: 'a', transactionId: 't\u202e1', time: 0, card: '4000123412349876', merchant: 'm\x1b' },
    ...{ amount: 1, score: 1, anomaly: 0, action: 'block' as const, model: 'm' },
    ...{ reasons: [], rules: [] },
  };
  expect(alertLine(alert)).toContain('card ••••9876  merchant m?  id t?1');
  expect(alertLine(alert, true)).toContain('card 4000123412349876');
});
