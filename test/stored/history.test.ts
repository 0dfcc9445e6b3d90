import { expect, it } from 'vitest';
import { LabelIndex } from '../../src/features/state/label-index.js';
import { SegmentStore } from '../../src/topics/id-index/segment-store.js';
import { keyHash, SEGMENT_OFFSETS, type Segment } from '../../src/topics/id-index/segment.js';
import { readPolicyHeaders } from '../../src/topics/policy-headers.js';
import type { WorkerContext } from '../../src/worker/context.js';
import { StoppedPayments } from '../../src/worker/labels/stopped-payments.js';
import { channelOn } from '../registry/support.js';
import { fillTopic, headersOf, readV2 } from './records.js';

const AT = Date.UTC(2024, 0, 1);
const stored = readV2('history');

it('a segment of the id index gives the same offsets', async () => {
  const client = channelOn();
  await fillTopic(client.log, 'fraud.history.index', stored.index);
  const segments = new Map<number, Segment>();
  await new SegmentStore(client).read(0, (number, segment) => segments.set(number, segment));

  const offsetsOf = (id: string) => {
    const offsets: number[] = [];
    segments.get(2)!.collect(keyHash(Buffer.from(id)), 2 * SEGMENT_OFFSETS, offsets);
    return offsets;
  };
  expect(['payment-1', 'zahlung-ü', 'payment-2'].map(offsetsOf)).toEqual([
    [131_072, 196_607],
    [131_079],
    [],
  ]);
  expect(segments.get(2)!.newestTimestamp).toBe(AT + 65_535);
});

it('stopped payments count for the same entities, but for the one that was withdrawn', async () => {
  const [client, index] = [channelOn(), new LabelIndex()];
  await fillTopic(client.log, 'fraud.history.stopped', stored.stopped);
  const stopped = new StoppedPayments(client as WorkerContext, index);
  await stopped.catchUp();
  await stopped.close();

  const count = (entity: string, id: string, through: number) =>
    index.stoppedFor(entity, [id])!(0)!.count(0, through, Infinity);
  expect([AT, AT + 2000].map((through) => count('card', 'card-1', through))).toEqual([1, 2]);
  expect(count('merchant', 'm', AT + 2000)).toBe(1);
});

it('headers give the same version of the rules, tags and counters', () => {
  expect(readPolicyHeaders(headersOf(stored.headers))).toEqual({
    ruleSet: 3,
    tags: ['testing', 'night'],
    counters: { declines: [4], spend: [NaN] },
  });
});
