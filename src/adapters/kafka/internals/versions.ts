import { FraudlineError } from '../../../domain/errors.js';
import type { BrokerUse } from '../../../ports/cluster-admin.js';
import type { Address, Broker } from './broker.js';

type Api = [name: string, key: number, version: number];

/** The oldest version of each request that we can send, and the Kafka that has them all. */
const NEEDS: Record<BrokerUse, { kafka: string; apis: Api[]; cure?: string }> = {
  'any use': {
    kafka: '2.3',
    apis: [
      ['Metadata', 3, 7],
      ['Fetch', 1, 11],
      ['Produce', 0, 7],
    ],
  },
  'idempotent writes': { kafka: '2.3', apis: [['InitProducerId', 22, 0]] },
  'exactly-once delivery': {
    kafka: '2.5',
    apis: [
      ['AddPartitionsToTxn', 24, 0],
      ['AddOffsetsToTxn', 25, 0],
      ['EndTxn', 26, 0],
      ['TxnOffsetCommit', 28, 3],
      ['OffsetFetch', 9, 7],
    ],
    cure: 'Or set delivery: at-least-once.',
  },
};

/** The newest version that the broker takes; -1 if it lacks the request. */
export function newestVersion(broker: Broker, apiKey: number): number {
  const { versions } = broker as { versions?: Partial<Record<number, { maxVersion: number }>> };
  return versions?.[apiKey]?.maxVersion ?? -1;
}

/** A broker hangs up on a version that it does not know, which looks like a TLS mismatch. */
export function requireApis(broker: Broker, use: BrokerUse, { host, port }: Address): void {
  const { kafka, apis, cure = '' } = NEEDS[use];
  const lacking = apis.flatMap(([name, key, version]) => {
    const newest = newestVersion(broker, key);
    if (newest >= version) return [];
    return newest < 0 ? `no ${name}` : `${name} v${newest}, where v${version} is needed`;
  });
  if (lacking.length === 0) return;
  const purpose = use === 'any use' ? 'Fraudline' : use;
  throw new FraudlineError(
    'REFUSED',
    `The broker at ${host}:${port} is too old for ${purpose}: it offers ${lacking.join('; ')}. ` +
      `Use one that speaks the protocol of Kafka ${kafka} or later. ${cure}`.trimEnd(),
  );
}
