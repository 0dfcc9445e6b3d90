import type { Observable } from 'rxjs';
import { FraudlineError } from '../domain/errors.js';
import { FeatureEngine } from '../features/feature-engine.js';
import { requireSameKey } from '../engine/shadow-features.js';
import type { Bundle } from '../models/bundle.js';
import { measureQuantiles } from '../policy/score-quantiles.js';
import { hasBudget } from '../policy/threshold.js';
import {
  keyFor,
  type Attempt,
  type ControlEntry,
  type ModelVersion,
  type Promotion,
} from '../ports/control-entries.js';
import type { PartitionWriter } from '../ports/message-log.js';
import type { TopicClient } from '../topics/topic-client.js';
import { topicPlan } from '../topics/topic-plan.js';
import { cutIntoChunks } from './chunks.js';
import { promotionNotes } from './promotion-notes.js';
import { recentScores } from './recent-scores.js';
import { RegistryReader, nextNumber, type ControlState } from './registry-reader.js';
import { checkRulesSize, liveRules, type RulesPush } from './rule-versions.js';
import { watchControl } from './watch.js';

export type { Attempt, ControlState, ModelVersion };

const KEPT_ATTEMPTS = 50;
const KEPT_PROMOTIONS = 100;
const MAX_REASON = 2000;

export interface Lineage {
  readonly origin: ModelVersion['origin'];
  readonly parent?: string | null;
  readonly figures?: Record<string, number>;
  readonly reason?: string;
}

/**
 * The models, their aliases and the rules, in the control topic. Whatever a record points to is
 * written before it, so a writer can die at any point.
 */
export class ModelRegistry {
  private readonly reader: RegistryReader;

  /** With a `writer`, every write is one of its transactions, and fails once it is fenced. */
  constructor(
    private readonly client: TopicClient,
    private readonly writer?: PartitionWriter,
  ) {
    this.reader = new RegistryReader(client);
  }

  async ensureTopic(): Promise<void> {
    const { log, topics } = this.client;
    await log.ensureTopics([topicPlan(topics).control]);
  }

  /** Includes every write acknowledged before the call. Empty while there is no topic. */
  read(): Promise<ControlState> {
    return this.reader.catchUp();
  }

  /** The state at the end of the topic, and again after each change. It outlasts outages. */
  watch(): Observable<ControlState> {
    return watchControl(this.client);
  }

  /** A bundle that is there already keeps its version, and is written again only if damaged. */
  async push(bundle: Bundle, lineage: Lineage): Promise<ModelVersion> {
    const before = await this.read();
    if (await isWhole(before, bundle.id)) return this.versionOf(before, bundle.id);

    const { featureSet, columns } = new FeatureEngine(bundle.plan);
    const chunks = cutIntoChunks(bundle.json);
    await this.write(...chunks, {
      kind: 'Version',
      number: nextNumber(before.versions),
      model: bundle.id,
      digest: chunks[0]!.digest,
      chunks: chunks.length,
      pushedAt: Date.now(),
      origin: lineage.origin,
      parent: lineage.parent ?? null,
      reason: lineage.reason?.slice(0, MAX_REASON) ?? null,
      figures: lineage.figures ?? {},
      trainedThrough: bundle.trainedThrough,
      featureSet,
      features: columns.map(({ name }) => name),
    });
    return this.versionOf(await this.read(), bundle.id);
  }

  async promote(model: string, reason?: string): Promise<void> {
    const state = await this.read();
    if (state.live === model) return;
    const promotion = { model, at: Date.now(), reason: reason?.slice(0, MAX_REASON) ?? null };
    await this.setLive(state, [...state.liveHistory, promotion].slice(-KEPT_PROMOTIONS));
  }

  /** Goes back one promotion each time. Returns the model that is then live. */
  async rollback(): Promise<ModelVersion> {
    const state = await this.read();
    if (state.liveHistory.length < 2) {
      throw refusal('There is no earlier live model to roll back to. Promote one instead.');
    }
    return this.setLive(state, state.liveHistory.slice(0, -1));
  }

  async shadow(model: string | null): Promise<void> {
    if (model !== null) {
      const state = await this.read();
      const problem = this.shadowProblem(state, model, state.live);
      if (problem !== undefined) throw refusal(problem);
      requireSameKey(await state.bundle(model), await state.bundle(state.live!));
    }
    await this.write({ kind: 'Shadow', model });
  }

  async recordAttempt(attempt: Attempt): Promise<void> {
    const { at, reason } = attempt;
    const latest = { ...attempt, at: Math.round(at), reason: reason.slice(0, MAX_REASON) };
    const attempts = [...(await this.read()).attempts, latest].slice(-KEPT_ATTEMPTS);
    await this.write({ kind: 'Attempts', attempts });
  }

  /** What a risk team should know of a change of the live model from `before`. */
  async promotionNotes(before: string | null): Promise<string[]> {
    return promotionNotes(this.client, await this.read(), before);
  }

  /** Makes a text the next version of the rules. It does not check them. */
  async pushRules(text: string, push: RulesPush = {}): Promise<void> {
    // What was once live can always be restored.
    if (push.restores == null) checkRulesSize(text, 'The rules');
    await this.read();
    const reason = push.reason?.slice(0, MAX_REASON);
    await this.write(...this.reader.ruleVersions.entriesFor(text, { ...push, reason }, Date.now()));
  }

  /** Records how a model scores recent payments, for alert budgets. False if there are too few. */
  async measureScores(bundle: Bundle): Promise<boolean> {
    const scores = await recentScores(this.client, bundle);
    if (scores)
      await this.write({
        kind: 'ScoreQuantiles',
        model: bundle.id,
        quantiles: measureQuantiles(scores),
      });
    return scores !== null;
  }

  /** Verifies the bundle first, and ends a trial that the new live model leaves no room for. */
  private async setLive(state: ControlState, history: Promotion[]): Promise<ModelVersion> {
    const version = this.versionOf(state, history.at(-1)!.model);
    const bundle = await state.bundle(version.model);
    if (hasBudget(liveRules(state.ruleSets)?.thresholds ?? {})) await this.measureScores(bundle);
    const endsTrial = state.shadow && this.shadowProblem(state, state.shadow, version.model);
    const noShadow: ControlEntry[] = endsTrial ? [{ kind: 'Shadow', model: null }] : [];
    await this.write(...noShadow, { kind: 'Live', history });
    return version;
  }

  private shadowProblem(
    state: ControlState,
    model: string,
    live: string | null,
  ): string | undefined {
    const { number } = this.versionOf(state, model);
    if (live === null) return `No model is live for version ${number} to shadow. Promote it.`;
    if (live === model) return `Version ${number} is live, so it cannot also be the shadow.`;
    return undefined;
  }

  private versionOf({ versions }: ControlState, model: string): ModelVersion {
    const version = versions.find((each) => each.model === model);
    if (version) return version;
    throw refusal(`${this.client.topics.control} holds no model ${model}. Push its bundle first.`);
  }

  private async write(...entries: ControlEntry[]): Promise<void> {
    const { log, codec, topics } = this.client;
    const values = await codec.encodeControl(entries);
    const records = values.map((value, at) => ({ key: Buffer.from(keyFor(entries[at]!)), value }));
    if (this.writer) {
      await this.writer.commit([{ topic: topics.control, records }], this.writer.committedOffset);
    } else {
      await this.ensureTopic();
      await log.append(topics.control, 0, records);
    }
  }
}

function refusal(message: string): FraudlineError {
  return new FraudlineError('BAD_USAGE', message);
}

async function isWhole(state: ControlState, model: string): Promise<boolean> {
  try {
    await state.bundle(model);
    return true;
  } catch (error) {
    if (error instanceof FraudlineError && error.code === 'BAD_BUNDLE') return false;
    throw error;
  }
}
