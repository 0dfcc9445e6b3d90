import { expect, it } from 'vitest';
import { internal } from '../../../../src/adapters/kafka/internals/modules.js';
import { fetchBatches, metadata } from '../../../../src/adapters/kafka/internals/requests.js';

const Encoder = internal('protocol/encoder');
const from = { topic: 't', partition: 0, offset: 0 };

function brokerAnswering({ buffer }) {
  const send = async ({ response }) => response.parse(await response.decode(buffer));
  return { connectionPool: { getConnection: async () => ({ send }) } };
}

it('describes a topic although one of its partitions has no leader', async () => {
  const partition = (code: number, id: number, leader: number) =>
    [id, leader, 0, 0, 0].reduce((to, int) => to.writeInt32(int), new Encoder().writeInt16(code));
  const topic = new Encoder().writeInt16(0).writeString('t').writeBoolean(false);
  topic.writeArray([partition(5, 0, -1), partition(0, 1, 7)]);
  const answer = new Encoder().writeInt32(0).writeArray([]).writeString('cluster').writeInt32(7);

  const { topicMetadata } = await metadata(brokerAnswering(answer.writeArray([topic])), 't');
  expect(topicMetadata[0].partitionMetadata.map(({ leader }) => leader)).toEqual([-1, 7]);
});

it('takes a throttled fetch, which names no topic, for an empty one', async () => {
  const answer = new Encoder().writeInt32(250).writeInt16(0).writeInt32(0).writeArray([]);
  expect(await fetchBatches(brokerAnswering(answer), from, 0)).toMatchObject({
    clientSideThrottleTime: 250,
    batches: Buffer.alloc(0),
  });
});

it('reports that a partition has another leader', async () => {
  const topic = new Encoder().writeString('t').writeInt32(1).writeInt32(0).writeInt16(6);
  const answer = new Encoder().writeInt32(0).writeInt16(0).writeInt32(0).writeArray([topic]);
  await expect(fetchBatches(brokerAnswering(answer), from, 0)).rejects.toMatchObject({
    type: 'NOT_LEADER_FOR_PARTITION',
    retriable: true,
  });
});
