import { expect, it, vi } from 'vitest';
import { internal } from '../../../../src/adapters/kafka/internals/modules.js';
import { fetchBatches } from '../../../../src/adapters/kafka/internals/record-requests.js';
import { metadata } from '../../../../src/adapters/kafka/internals/requests.js';

const Encoder = internal('protocol/encoder');
const maybeThrottle = vi.fn();

function brokerAnswering({ buffer }) {
  const send = async ({ response }) => response.parse(await response.decode(buffer));
  const connection = {
    send,
    clientId: 'test',
    isAuthenticated: () => true,
    failIfNotConnected: () => {},
    nextCorrelationId: () => 1,
    requestQueue: { maybeThrottle, push: ({ entry }) => entry.resolve({ payload: buffer }) },
  };
  return { connectionPool: { getConnection: async () => connection } };
}

it('describes a topic although one of its partitions has no leader', async () => {
  const partition = (code: number, id: number, leader: number) =>
    [id, leader, 0, 0, 0, 0].reduce(
      (to, int) => to.writeInt32(int),
      new Encoder().writeInt16(code),
    );
  const topic = new Encoder().writeInt16(0).writeString('t').writeBoolean(false);
  topic.writeArray([partition(5, 0, -1), partition(0, 1, 7)]);
  const answer = new Encoder().writeInt32(0).writeArray([]).writeString('cluster').writeInt32(7);

  const { topicMetadata } = await metadata(brokerAnswering(answer.writeArray([topic])), 't');
  expect(topicMetadata[0].partitionMetadata.map(({ leader }) => leader)).toEqual([-1, 7]);
});

it('takes a throttled fetch, which names no topic, for an empty one', async () => {
  const answer = new Encoder().writeInt32(250).writeInt16(0).writeInt32(0).writeArray([]);
  const from = [{ partition: 0, offset: 0, maxBytes: 1 }];
  const limits = { waitMs: 0, maxBytes: 1 };
  expect(await fetchBatches(brokerAnswering(answer), 't', from, limits)).toEqual([]);
  expect(maybeThrottle).toHaveBeenCalledWith(250);
});
