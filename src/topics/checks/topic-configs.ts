import { period } from '../../domain/quantities.js';
import type { TopicState } from '../../ports/cluster-admin.js';
import type { PlannedTopic } from '../topic-plan.js';
import { findingsOn, type Finding } from './finding.js';

type Config = NonNullable<TopicState['config']>;

/** A model's chunk, with room for its framing. */
const MIN_CONTROL_BYTES = 600_000;

const { ok, warning, problem } = findingsOn('topics');

function policyOf({
  'cleanup.policy': policy = 'delete',
}: Config): Record<'compacts' | 'deletes', boolean> {
  return { compacts: policy.includes('compact'), deletes: policy.includes('delete') };
}

/** The value of a retention config; Infinity where it sets no limit. */
function limitOf(config: Config, name: 'retention.ms' | 'retention.bytes'): number {
  const limit = Number(config[name] ?? -1);
  return policyOf(config).deletes && limit >= 0 ? limit : Infinity;
}

export function isKeptTooBriefly(planned: PlannedTopic, { config }: TopicState): boolean {
  if (!planned.followsModel || config === null) return false;
  return limitOf(config, 'retention.ms') < limitOf(planned.config, 'retention.ms');
}

function* checkConfig(
  planned: PlannedTopic,
  state: TopicState,
  config: Config,
): Generator<Finding> {
  const { name, without } = planned;
  const [wanted, actual] = [policyOf(planned.config), policyOf(config)];
  const has = (key: string): string => `${name} has ${key}=${config[key] ?? 'unset'}`;
  const askFor = (key: string, value = planned.config[key]): string => `Ask for ${key}=${value!}.`;
  const policy = askFor('cleanup.policy', planned.config['cleanup.policy'] ?? 'delete');
  const expires =
    Math.min(limitOf(config, 'retention.ms'), limitOf(config, 'retention.bytes')) < Infinity;

  if (!wanted.deletes && expires) {
    const loss = `${has('cleanup.policy')}, so records that are still in use will be deleted`;
    yield without ? warning(`${loss}, and then ${without}.`, policy) : problem(`${loss}.`, policy);
  } else if (!wanted.compacts && actual.compacts) {
    yield problem(`${has('cleanup.policy')}, so only the last record of each key is kept.`, policy);
  } else if (wanted.compacts && !actual.compacts) {
    yield warning(
      `${has('cleanup.policy')}, so records that were replaced or erased stay.`,
      policy,
    );
  }

  if (isKeptTooBriefly(planned, state)) {
    const [kept, needed] = [config, planned.config].map((each) =>
      period(limitOf(each, 'retention.ms')),
    );
    yield problem(
      `${name} keeps ${kept!}, and the model's windows, label delay and retraining need ${needed!}.`,
      `${askFor('retention.ms')} With AlterConfigs on the topic, a worker raises it itself.`,
    );
  }
  if (planned.followsModel && limitOf(config, 'retention.bytes') < Infinity) {
    const cure = askFor('retention.bytes', '-1');
    yield warning(`${has('retention.bytes')}, which may delete records before their time.`, cure);
  }
  if (Number(config['min.insync.replicas']) > state.replicas) {
    const cure = 'Ask for more replicas, or a lower min.insync.replicas.';
    yield problem(
      `${has('min.insync.replicas')} and fewer replicas, so writes may be refused.`,
      cure,
    );
  }
  const holdsModels = 'min.compaction.lag.ms' in planned.config;
  if (holdsModels && Number(config['max.message.bytes']) < MIN_CONTROL_BYTES) {
    const cure = askFor('max.message.bytes', String(MIN_CONTROL_BYTES));
    yield warning(`${has('max.message.bytes')}, so a large model or list cannot be pushed.`, cure);
  }
}

export function checkTopic(planned: PlannedTopic, state: TopicState, brokers: number): Finding[] {
  const { name, without } = planned;
  const { partitions, replicas, allowed, config } = state;
  // The check of rights names a topic that we may not see.
  if (allowed?.length === 0) return [];
  if (partitions === 0) {
    if (allowed?.includes('Create') ?? true)
      return [ok(`${name} does not exist yet, and will be created.`)];
    const lack = `${name} does not exist, and this login lacks Create on topic ${name}`;
    const cure = 'Ask for the topic: `fraudline doctor --print-setup` gives the command.';
    return [without ? warning(`${lack}, so ${without}.`, cure) : problem(`${lack}.`, cure)];
  }

  const findings = config ? [...checkConfig(planned, state, config)] : [];
  if (
    planned.followsInput &&
    partitions < planned.partitions &&
    allowed?.includes('Alter') === false
  ) {
    const lack = `${name} has ${partitions} partitions where the transactions have ${planned.partitions}, and this login lacks Alter on topic ${name}`;
    const cure = `Ask for ${planned.partitions} partitions.`;
    findings.push(
      without
        ? warning(`${lack}, so ${without}.`, cure)
        : problem(`${lack}, so payments on the other partitions wait.`, cure),
    );
  }
  if (replicas < Math.min(2, brokers)) {
    const cure = 'Ask for three. `replicationFactor` sets that for topics that Fraudline creates.';
    findings.push(warning(`${name} has one replica, so it is lost with one broker's disk.`, cure));
  }
  const facts = `${name} exists (partitions: ${partitions}, replicas: ${replicas}).`;
  return findings.length > 0 ? findings : [ok(facts)];
}
