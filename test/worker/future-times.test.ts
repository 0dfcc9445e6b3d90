import { expect, it } from 'vitest';
import { DAY } from '../../src/domain/duration.js';
import { rejectFutureTimes } from '../../src/worker/future-times.js';
import { batchOf } from '../support/samples.js';

const now = Date.now();
const farAhead = now + 400 * DAY;

it.each([
  ['a time within the skew', now + DAY / 2, now, []],
  ['an old time in a record with no timestamp', DAY, -1, []],
  ['a time far past an old timestamp', now, now - 2 * DAY, ['FUTURE_TIME']],
  ['a far time in a record with no timestamp', farAhead, -1, ['FUTURE_TIME']],
  ['a far time that is the timestamp too', farAhead, farAhead, ['FUTURE_TIME']],
])('judges %s', (_, time, timestamp, codes) => {
  const sources = [{ key: null, value: null, offset: 0, timestamp }];
  const decoded = { transactions: batchOf([{ time }]), sources, rejected: [] };
  const { rejected, transactions } = rejectFutureTimes(decoded, DAY);
  expect(rejected.map(({ code }) => code)).toEqual(codes);
  expect(transactions.size).toBe(1 - codes.length);
});
