import { readBundle } from '../../adapters/files/bundle-folder.js';
import { checkSettings } from '../../config/load-settings.js';
import type { Settings } from '../../config/settings.js';
import { FraudlineError } from '../../domain/errors.js';
import type { Engine } from '../../engine/engine.js';
import type { ClusterAdmin } from '../../ports/cluster-admin.js';
import type { TopicSpec } from '../../ports/message-log.js';
import { EngineLoader } from '../../registry/engine-loader.js';
import { ModelRegistry } from '../../registry/model-registry.js';
import { findingsOn, type Finding } from '../../topics/checks/finding.js';
import {
  checkRights,
  rightsNeeded,
  topicsUsed,
  type Right,
  type Usage,
} from '../../topics/checks/rights.js';
import { checkTopic } from '../../topics/checks/topic-configs.js';
import type { TopicClient } from '../../topics/topic-client.js';
import { topicPlan, type Role, type TopicSizes } from '../../topics/topic-plan.js';
import { createLogger, openPlainClient, realServers, withClient } from '../connections.js';
import type { CommonOptions } from '../data-files.js';
import { deploymentOf, startingEngine } from '../deployer.js';
import { checkRecords } from './check-records.js';
import { checkRedis } from './check-redis.js';
import { checkSchemas } from './check-schemas.js';
import { describerOf, requireBrokerSupport, usageOf } from './usage.js';

interface DoctorOptions extends Pick<CommonOptions, 'settings'> {
  /** The first model, while the model registry holds none. */
  readonly bundle?: string | undefined;
  /** What this login is for. By default, workers and the retrainer. */
  readonly roles?: readonly Role[] | undefined;
}

export interface DoctorReport {
  readonly findings: Finding[];
  /** What to create beforehand, where Fraudline may not. */
  readonly topics: TopicSpec[];
  readonly acls: Right[];
}

/** A server that fails is a finding, and the other checks go on. */
async function attempt(area: Finding['area'], check: () => Promise<Finding[]>): Promise<Finding[]> {
  try {
    return await check();
  } catch (error) {
    if (!(error instanceof FraudlineError)) throw error;
    return [findingsOn(area).problem(error.message)];
  }
}

/** Checks Kafka, and learns on the way how large our topics must be. */
class KafkaCheck {
  sizes: TopicSizes;
  private engine: Engine;

  constructor(
    private readonly settings: Settings,
    private readonly usage: Usage,
    starting: Engine,
  ) {
    this.engine = starting;
    this.sizes = {
      partitions: settings.partitions,
      retention: deploymentOf(starting, settings).retention,
    };
  }

  async run(admin: ClusterAdmin, client: TopicClient): Promise<Finding[]> {
    const { settings, usage } = this;
    const { ok, problem } = findingsOn('kafka');
    const describe = describerOf(admin);
    const brokers = await admin.probeBrokers();
    const cure =
      'Ask for a route to it, or for a listener that advertises a name that you can reach.';
    const findings = brokers.map(({ address, problem: failure }) =>
      failure === null ? ok(`The broker at ${address} answers.`) : problem(failure, cure),
    );
    findings.push(
      ...(await attempt('kafka', async () => {
        await requireBrokerSupport(admin, usage);
        return [ok(`Kafka has every request that ${usage.delivery} delivery needs.`)];
      })),
      ...(await checkRights(admin, describe, usage)),
    );

    const mayRead = async (topic: string): Promise<boolean> => {
      const { partitions, allowed } = await describe(topic);
      return partitions > 0 && (allowed?.includes('Read') ?? true);
    };
    if (await mayRead(usage.topics.control)) {
      findings.push(...(await attempt('kafka', () => this.loadLiveModel(client))));
    }
    const { retention, codec } = deploymentOf(this.engine, settings);
    const { partitions } = await describe(usage.topics.transactions);
    this.sizes = { partitions: partitions || settings.partitions, retention };
    for (const topic of topicsUsed(topicPlan(usage.topics, this.sizes), usage)) {
      findings.push(...checkTopic(topic, await describe(topic.name), brokers.length));
    }
    if (await mayRead(usage.topics.transactions)) {
      findings.push(
        ...(await attempt('records', () => checkRecords({ ...client, codec }, settings))),
      );
    }
    return findings;
  }

  private async loadLiveModel(client: TopicClient): Promise<Finding[]> {
    const findings: Finding[] = [];
    const loader = new EngineLoader(
      (engine) => void deploymentOf(engine, this.settings),
      (what, { message }) =>
        findings.push(findingsOn('kafka').problem(`A worker would refuse the ${what}: ${message}`)),
    );
    this.engine = await loader.first(await new ModelRegistry(client).read(), this.engine);
    return findings;
  }
}

/** Checks the servers against the settings, and changes nothing. */
export async function doctor(options: DoctorOptions = {}): Promise<DoctorReport> {
  const settings = checkSettings(options.settings);
  const usage = usageOf(settings, options.roles ?? ['worker', 'retrainer']);
  const bundle = options.bundle === undefined ? null : await readBundle(options.bundle);
  const kafka = new KafkaCheck(settings, usage, startingEngine(bundle, settings));
  const checkKafka = (): Promise<Finding[]> =>
    withClient(openPlainClient(settings), async (client) => {
      const admin = await realServers.openAdmin(settings, createLogger(settings));
      return kafka.run(admin, client).finally(() => admin.close());
    });
  const findings = await Promise.all([
    attempt('kafka', checkKafka),
    usage.roles.includes('worker') ? attempt('redis', () => checkRedis(settings)) : [],
    attempt('registry', () => checkSchemas(settings)),
  ]);
  const topics = topicsUsed(topicPlan(usage.topics, kafka.sizes), usage);
  return {
    findings: findings.flat(),
    topics: topics.map(({ name, partitions, config }) => ({ name, partitions, config })),
    acls: rightsNeeded(usage),
  };
}
