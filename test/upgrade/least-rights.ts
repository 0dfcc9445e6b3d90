import kafkajs from 'kafkajs';
import { freePort, loopback } from '../../src/adapters/local/ports.js';
import { startLocalStack } from '../../src/adapters/local/index.js';
import { DAY, HOUR } from '../../src/domain/duration.js';

const { AclOperationTypes, AclPermissionTypes, AclResourceTypes, ResourcePatternTypes } = kafkajs;
const { READ, WRITE } = AclOperationTypes;
const { TOPIC, GROUP, TRANSACTIONAL_ID } = AclResourceTypes;

const [USER, PASSWORD] = ['fraudline', 'only-for-this-test'];

/** A broker with two doors: anyone may do anything at `brokers`, and `limited` checks ACLs. */
export async function startStackWithAcls(directory: string) {
  const [kafkaPort, limited, controller] = [await freePort(), await freePort(), await freePort()];
  const ports = { PLAINTEXT: kafkaPort, SASL_PLAINTEXT: limited, CONTROLLER: controller };
  const login = 'org.apache.kafka.common.security.plain.PlainLoginModule required';
  const stack = await startLocalStack({
    directory,
    kafkaPort,
    kafkaProperties: {
      listeners: Object.entries(ports)
        .map(([name, port]) => `${name}://${loopback}:${port}`)
        .join(),
      'listener.security.protocol.map':
        'PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT,SASL_PLAINTEXT:SASL_PLAINTEXT',
      'controller.quorum.voters': `1@${loopback}:${controller}`,
      'sasl.enabled.mechanisms': 'PLAIN',
      'listener.name.sasl_plaintext.plain.sasl.jaas.config': `${login} user_${USER}="${PASSWORD}";`,
      'authorizer.class.name': 'org.apache.kafka.metadata.authorizer.StandardAuthorizer',
      'super.users': 'User:ANONYMOUS',
    },
  });
  const limitedUser = {
    FRAUDLINE_BROKERS: `${loopback}:${limited}`,
    FRAUDLINE_SECURITY_KAFKA_SASL: 'plain',
    FRAUDLINE_SECURITY_KAFKA_USERNAME: USER,
    FRAUDLINE_SECURITY_KAFKA_PASSWORD: PASSWORD,
  };
  return { ...stack, limitedUser };
}

/**
 * Makes the release's six topics, and grants the names that its manual lists and no more.
 * They are spelled out here, because what today's code would ask for is what is being tested.
 */
export async function prepareAsReleased(brokers: string[], prefix: string, partitions: number) {
  const retention = { 'retention.ms': 60 * DAY };
  const topic = (suffix: string, numPartitions: number, config: object = {}) => ({
    topic: `${prefix}.${suffix}`,
    numPartitions,
    configEntries: Object.entries(config).map(([name, value]) => ({ name, value: String(value) })),
  });
  const topics = [
    topic('transactions', partitions),
    topic('labels', 1, { 'cleanup.policy': 'compact' }),
    topic('alerts', partitions),
    topic('history', partitions, { ...retention, 'cleanup.policy': 'compact,delete' }),
    topic('dead-letters', partitions, { ...retention, 'max.message.bytes': 4 * 2 ** 20 }),
    topic('control', 1, { 'cleanup.policy': 'compact', 'min.compaction.lag.ms': HOUR }),
  ];
  const allow = (operation: number, resourceType: number, resourceName: string) => ({
    operation,
    resourceType,
    resourceName,
    resourcePatternType: ResourcePatternTypes.LITERAL,
    principal: `User:${USER}`,
    host: '*',
    permissionType: AclPermissionTypes.ALLOW,
  });
  const acl = [
    ...topics.flatMap(({ topic }) => [allow(READ, TOPIC, topic), allow(WRITE, TOPIC, topic)]),
    allow(READ, GROUP, prefix),
    ...Array.from({ length: partitions }, (_, partition) =>
      allow(WRITE, TRANSACTIONAL_ID, `${prefix}:${prefix}.transactions:${partition}`),
    ),
  ];

  const admin = new kafkajs.Kafka({ brokers, logLevel: kafkajs.logLevel.NOTHING }).admin();
  await admin.connect();
  try {
    await admin.createAcls({ acl });
    await admin.createTopics({ topics, waitForLeaders: false });
  } finally {
    await admin.disconnect();
  }
}
