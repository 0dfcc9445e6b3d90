import type { Settings } from '../../config/settings.js';
import { millis, MINUTE } from '../../domain/duration.js';
import { FraudlineError } from '../../domain/errors.js';
import type { ClusterAdmin } from '../../ports/cluster-admin.js';
import type { Logger } from '../../ports/logger.js';
import { pause } from '../../topics/back-off.js';
import type { Finding } from '../../topics/checks/finding.js';
import { checkRights, topicsUsed, type Usage } from '../../topics/checks/rights.js';
import { checkTopic, isKeptTooBriefly } from '../../topics/checks/topic-configs.js';
import { topicPlan, type Role } from '../../topics/topic-plan.js';
import type { Backend } from '../connections.js';
import { describerOf, requireBrokerSupport, usageOf } from './usage.js';

const CHECK_EVERY_MS = 5 * MINUTE;

/** `doctor`'s checks of Kafka, for a process that runs. Each finding is logged once. */
export class ServerWatch {
  private readonly said = new Set<string>();
  private readonly stopped = new AbortController();

  private constructor(
    private readonly admin: ClusterAdmin,
    private readonly settings: Settings,
    private readonly usage: Usage,
    private readonly logger: Logger,
  ) {}

  /** Refuses a broker that is too old, and names each missing right before it is needed. */
  static async start(
    backend: Backend,
    settings: Settings,
    role: Role,
    logger: Logger,
  ): Promise<ServerWatch | null> {
    const admin = await backend.openAdmin?.(settings, logger);
    if (!admin) return null;
    const watch = new ServerWatch(admin, settings, usageOf(settings, [role]), logger);
    try {
      await requireBrokerSupport(admin, watch.usage);
    } catch (error) {
      admin.close();
      throw error;
    }
    await watch.report(() => checkRights(admin, describerOf(admin), watch.usage));
    return watch;
  }

  /** Checks now and then, and soon after a model needs history kept for longer. */
  async follow(retentionOf: () => number, onProblems: (count: number) => void): Promise<void> {
    const { signal } = this.stopped;
    let checked = { retention: -1, at: 0 };
    while (!signal.aborted) {
      const retention = retentionOf();
      if (retention !== checked.retention || performance.now() - checked.at > CHECK_EVERY_MS) {
        const problems = await this.report(() => this.check(retention));
        if (problems !== null) onProblems(problems);
        if (problems !== null) checked = { retention, at: performance.now() };
      }
      await pause(millis(this.settings.worker.topicRefresh), signal);
    }
  }

  close(): void {
    this.stopped.abort();
    this.admin.close();
  }

  private async check(retention: number): Promise<Finding[]> {
    const { admin, usage, logger } = this;
    const describe = describerOf(admin);
    const findings = await checkRights(admin, describe, usage);
    const brokers = (await admin.probeBrokers()).length;
    const { partitions } = await describe(usage.topics.transactions);
    for (const topic of topicsUsed(topicPlan(usage.topics, { partitions, retention }), usage)) {
      let state = await describe(topic.name);
      if (isKeptTooBriefly(topic, state) && state.allowed?.includes('AlterConfigs') !== false) {
        const raised = { 'retention.ms': topic.config['retention.ms']! };
        try {
          await admin.setTopicConfig(topic.name, 'retention.ms', raised['retention.ms']);
          state = { ...state, config: { ...state.config, ...raised } };
          logger.info(
            { topic: topic.name, ...raised },
            'Raised the retention to what the model needs',
          );
        } catch (error) {
          if (!(error instanceof FraudlineError)) throw error;
          findings.push({ level: 'warning', area: 'topics', message: error.message });
        }
      }
      findings.push(...checkTopic(topic, state, brokers));
    }
    return findings;
  }

  /** Returns the number of problems; null if Kafka did not answer, which the work itself reports. */
  private async report(check: () => Promise<Finding[]>): Promise<number | null> {
    let findings: Finding[];
    try {
      findings = await check();
    } catch (error) {
      if (!(error instanceof FraudlineError)) throw error;
      if (error.canRetry) return null;
      findings = [{ level: 'warning', area: 'kafka', message: error.message }];
    }
    for (const { level, area, message, cure = '' } of findings) {
      if (level === 'ok' || this.said.has(message)) continue;
      this.said.add(message);
      this.logger[level === 'problem' ? 'error' : 'warn']({ area }, `${message} ${cure}`.trim());
    }
    return findings.filter(({ level }) => level === 'problem').length;
  }
}
