import { FraudlineError } from '../domain/errors.js';
import type { Bundle } from '../models/bundle.js';
import type { ScoreQuantile } from '../policy/score-quantiles.js';
import type {
  Attempt,
  ControlEntry,
  ModelVersion,
  Promotion,
  RuleSetVersion,
  Stored,
} from '../ports/control-entries.js';
import type { LogRecord } from '../ports/message-log.js';
import { readToEnd } from '../topics/reading.js';
import type { TopicClient } from '../topics/topic-client.js';
import { fetchBundle } from './chunks.js';
import { RuleVersions } from './rule-versions.js';

/** The registry at one moment. Models go by the ids of their bundles. Lists are oldest first. */
export interface ControlState {
  readonly versions: ModelVersion[];
  readonly live: string | null;
  readonly shadow: string | null;
  /** Ends with the live model. A rollback goes to the one before. */
  readonly liveHistory: Promotion[];
  readonly attempts: Attempt[];
  /** The text of the live rules. */
  readonly rules: string | null;
  /** Ends with the live version. */
  readonly ruleSets: RuleSetVersion[];
  /** By model, where they were measured for an alert budget. */
  readonly scoreQuantiles: ReadonlyMap<string, ScoreQuantile[]>;
  /** Fetches and verifies it. Fails with `BAD_BUNDLE` if it is unknown, damaged or incomplete. */
  readonly bundle: (model: string) => Promise<Bundle>;
}

/** Folds the control topic into a state. Of the bundles, it keeps only where they are. */
export class RegistryReader {
  /** The offset to read from next. */
  next = 0;
  /** A new object after each change. */
  state: ControlState;
  readonly ruleVersions = new RuleVersions();

  private readonly stored = new Map<string, Stored>();
  private readonly chunkOffsets = new Map<string, Map<number, number>>();

  constructor(private readonly client: TopicClient) {
    this.state = {
      versions: [],
      live: null,
      shadow: null,
      liveHistory: [],
      attempts: [],
      rules: null,
      ruleSets: [],
      scoreQuantiles: new Map(),
      bundle: (model) => this.bundle(model),
    };
  }

  async catchUp(): Promise<ControlState> {
    const { log, topics } = this.client;
    if ((await log.partitionCount(topics.control)) === 0) return this.state;
    const place = { topic: topics.control, partition: 0, offset: this.next };
    for await (const records of readToEnd(log, place)) this.add(records);
    return this.state;
  }

  /** Passes over what it has seen, so reads may overlap. */
  add(records: LogRecord[]): void {
    for (const { value, offset, timestamp } of records) {
      if (offset < this.next) continue;
      this.next = offset + 1;
      if (value === null) continue;
      const entry = this.client.codec.decodeControl(value);
      if ('code' in entry) this.skip(offset, entry.reason);
      else this.apply(entry, offset, timestamp);
    }
  }

  private apply(entry: ControlEntry, offset: number, timestamp: number): void {
    switch (entry.kind) {
      case 'Chunk':
        this.offsetsOf(entry.digest).set(entry.index, offset);
        return;
      case 'Version':
        return this.addVersion(entry);
      case 'Live':
        return this.change({
          liveHistory: entry.history,
          live: entry.history.at(-1)?.model ?? null,
        });
      case 'Shadow':
        return this.change({ shadow: entry.model });
      case 'Attempts':
        return this.change({ attempts: entry.attempts });
      case 'Rules':
      case 'RuleSet':
        return this.addRules(entry, offset, timestamp);
      case 'ScoreQuantiles':
        return this.change({
          scoreQuantiles: new Map(this.state.scoreQuantiles).set(entry.model, entry.quantiles),
        });
    }
  }

  private addVersion(entry: ModelVersion & Stored): void {
    const { model, pushedAt, origin, parent, reason, figures, trainedThrough } = entry;
    const { featureSet, features, digest, chunks } = entry;
    const { versions } = this.state;
    const isRepair = this.stored.has(model);
    this.stored.set(model, { digest, chunks });
    // A worker that refused the damaged copy needs news of the repair.
    if (isRepair) return this.change({});

    // Two writers may claim one number. Every reader settles it alike, as versions never move.
    const number = Math.max(entry.number, nextNumber(versions));
    const lineage = { number, model, pushedAt, origin, parent, reason };
    const version = { ...lineage, figures, trainedThrough, featureSet, features };
    this.change({ versions: [...versions, version] });
  }

  private addRules(
    entry: Parameters<RuleVersions['add']>[0],
    offset: number,
    timestamp: number,
  ): void {
    try {
      const rules = this.ruleVersions.add(entry, timestamp);
      this.change({ rules, ruleSets: this.ruleVersions.all });
    } catch {
      this.skip(offset, 'the rules do not decompress');
    }
  }

  private change(changes: Partial<ControlState>): void {
    this.state = { ...this.state, ...changes };
  }

  private skip(offset: number, reason: string): void {
    const { logger, topics } = this.client;
    const topic = topics.control;
    logger.warn({ topic, offset }, `Skipped offset ${offset} of ${topic}: ${reason}.`);
  }

  private offsetsOf(digest: string): Map<number, number> {
    const offsets = this.chunkOffsets.get(digest) ?? new Map<number, number>();
    this.chunkOffsets.set(digest, offsets);
    return offsets;
  }

  private async bundle(model: string): Promise<Bundle> {
    const stored = this.stored.get(model);
    if (!stored) {
      const message = `${this.client.topics.control} holds no model ${model}. Push its bundle.`;
      throw new FraudlineError('BAD_BUNDLE', message);
    }
    const offsets = new Map(this.offsetsOf(stored.digest));
    return fetchBundle(this.client, model, { ...stored, offsets });
  }
}

export function nextNumber(versions: ModelVersion[]): number {
  return (versions.at(-1)?.number ?? 0) + 1;
}
