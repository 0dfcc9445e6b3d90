import { expect, it, onTestFinished } from 'vitest';
import { connectKafka } from '../../../src/adapters/kafka/kafka-log.js';
import { whyNoLocalStack } from '../../../src/adapters/local/index.js';
import { NODES, startCluster } from '../../faults/cluster.js';
import { describeUnless } from '../../support/conditions.js';
import { silentLogger as logger } from '../../support/logger.js';

const topic = 'failover';
const records = [{ key: null, value: Buffer.from('a payment') }];

describeUnless(await whyNoLocalStack(), 'on three brokers', () => {
  it('a producer waits while a crashed leader is replaced', async () => {
    // Kafka's default, where the fault tests hurry it.
    const cluster = await startCluster({ 'broker.session.timeout.ms': '9000' });
    const log = await connectKafka({ brokers: cluster.brokers, logger });
    onTestFinished(() => log.close());
    await log.ensureTopics([{ name: topic, partitions: 1, config: {} }]);
    await log.append(topic, 0, records);

    const { leader } = (await cluster.partitions()).find((each) => each.topic === topic)!;
    await cluster.kafkas[NODES.indexOf(leader)]!.kill();
    await log.append(topic, 0, records);
    await expect.poll(() => log.endOffsets(topic)).toEqual([2]);
  });
});
