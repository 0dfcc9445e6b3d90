import { expect, it } from 'vitest';
import { DAY, HOUR, MINUTE } from '../../src/domain/duration.js';
import { EventClock } from '../../src/domain/event-clock.js';

function nowOf(times: number[]) {
  const clock = new EventClock();
  for (const time of times) clock.add(time);
  return clock.now;
}
const every = (gap: number, count: number) => Array.from({ length: count }, (_, at) => at * gap);

it.each([1, 2, 10, 5000])('is the latest of %i regular times, in any order', (count) => {
  for (const gap of [1, MINUTE, 3 * DAY]) {
    expect(nowOf(every(gap, count).reverse())).toBe((count - 1) * gap);
  }
});

it.each([20, 5000])('is not moved by strays among %i times', (count) => {
  const last = (count - 1) * MINUTE;
  const strays = [last + 23 * HOUR, Date.UTC(2062, 0), Date.UTC(2062, 0) + 1];
  expect(nowOf([...strays, ...every(MINUTE, count)])).toBe(last);
});

it('follows traffic that resumes after a pause', () => {
  const resumed = every(MINUTE, 60).map((time) => time + 30 * DAY);
  expect(nowOf([...every(MINUTE, 5000), ...resumed])).toBe(resumed.at(-1));
});
