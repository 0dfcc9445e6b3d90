import { LRUCache } from 'lru-cache';
import { sliceBatch, type TransactionBatch } from '../../domain/batch.js';
import { ACTIONS, type Decisions, type Reason, type Rule } from '../../domain/decision.js';
import { FraudlineError } from '../../domain/errors.js';
import type { Pseudonymize } from '../../domain/pseudonymize.js';
import { Engine } from '../../engine/engine.js';
import { ruleReason } from '../../policy/reasons/rule-reasons.js';
import type { Codec, ScoredHistory } from '../../ports/codec.js';
import type { LogRecord } from '../../ports/message-log.js';
import type { ModelRegistry } from '../../registry/model-registry.js';
import { liveRules } from '../../registry/rule-versions.js';
import { readPolicyHeaders } from '../../topics/policy-headers.js';

const EARLIER_ENGINES_KEPT = 3;
const SHADOW = 'shadow:';

export interface DecisionSources {
  readonly registry: ModelRegistry;
  readonly liveEngine: () => Engine;
  /** Reads the fields that an engine has. */
  readonly codecFor: (engine: Engine) => Pick<Codec, 'decodeScoredHistory'>;
}

/** The payments behind the records, for a caller that has them with their ids not yet hashed. */
interface Originals {
  readonly sent: () => TransactionBatch;
  readonly pseudonymize: Pseudonymize;
}

/** Turns history records back into decisions. Reasons come from the stored feature vector. */
export class DecisionReader {
  private readonly earlier = new LRUCache<string, Promise<Engine | null>>({
    max: EARLIER_ENGINES_KEPT,
  });

  constructor(private readonly sources: DecisionSources) {}

  /** Reads history by the live model's fields. */
  get codec(): Pick<Codec, 'decodeScoredHistory'> {
    return this.sources.codecFor(this.sources.liveEngine());
  }

  /** One batch of one row for each record, since each may be of another model. */
  async read(records: LogRecord[], originals?: Originals): Promise<Decisions[]> {
    const { codecFor, liveEngine } = this.sources;
    const live = liveEngine();
    const history = await codecFor(live).decodeScoredHistory(records);
    const decisions: Decisions[] = [];
    for (const [row, model] of history.models.entries()) {
      const restore = originals && ((stored: TransactionBatch) => unhashed(stored, originals, row));
      const policy = readPolicyHeaders(records[row]!.headers);
      const hasLiveRules = [undefined, live.ruleSet?.file.version].includes(policy.ruleSet);
      if (model === live.bundle.id && hasLiveRules) {
        decisions.push(decisionsAt(history, row, { live, engine: live, restore, policy }));
        continue;
      }
      const engine = await this.engineFor(model, policy.ruleSet);
      const own = await codecFor(engine ?? live).decodeScoredHistory([records[row]!]);
      decisions.push(decisionsAt(own, 0, { live, engine, restore, policy }));
    }
    return decisions;
  }

  private engineFor(model: string, ruleSet: number | undefined): Promise<Engine | null> {
    const key = `${model}/${ruleSet}`;
    if (!this.earlier.has(key)) {
      const loading = this.load(model, ruleSet);
      loading.catch(() => this.earlier.delete(key));
      this.earlier.set(key, loading);
    }
    return this.earlier.get(key)!;
  }

  /** The model and the rules as they were. Null if the model registry does not have that model. */
  private async load(model: string, ruleSet: number | undefined): Promise<Engine | null> {
    const { bundle, options } = this.sources.liveEngine();
    const control = await this.sources.registry.read();
    try {
      return new Engine(model === bundle.id ? bundle : await control.bundle(model), {
        ...options,
        shadow: null,
        rules:
          liveRules(control.ruleSets.filter(({ number }) => number === ruleSet)) ?? options.rules,
        scoreQuantiles: control.scoreQuantiles.get(model),
        onBrokenRule: () => undefined,
      });
    } catch (error) {
      if (error instanceof FraudlineError && error.code === 'BAD_BUNDLE') return null;
      throw error;
    }
  }
}

/** A repeat may differ from the payment that was recorded, and then the record's values stand. */
function unhashed(stored: TransactionBatch, originals: Originals, row: number): TransactionBatch {
  const sent = sliceBatch(originals.sent(), row, row + 1);
  const hashed = originals.pseudonymize(sent);
  const entities = Object.entries(stored.entities).map(
    ([name, ids]) =>
      [name, hashed.entities[name]?.[0] === ids[0] ? sent.entities[name]! : ids] as const,
  );
  return { ...stored, entities: Object.fromEntries(entities) };
}

interface Explaining {
  readonly live: Engine;
  /** Of the model and the rules that decided the row. */
  readonly engine: Engine | null;
  readonly policy: ReturnType<typeof readPolicyHeaders>;
  readonly restore?: ((stored: TransactionBatch) => TransactionBatch) | undefined;
}

function decisionsAt(history: ScoredHistory, row: number, explaining: Explaining): Decisions {
  const { live, engine, restore, policy } = explaining;
  const action = history.actions[row]!;
  const values = history.features[row]!;
  const featureSet = history.featureSets[row]!;
  const shadowModel = history.shadowModels[row];
  const scored = {
    transactions: sliceBatch(history.transactions, row, row + 1),
    features: { rows: 1, width: values.length, values },
    scores: history.scores.subarray(row, row + 1),
    anomalies: history.anomalies.subarray(row, row + 1),
    counters: policy.counters,
  };
  const held = history.rules[row]!.map((written): Rule => {
    const shadow = written.startsWith(SHADOW);
    const name = shadow ? written.slice(SHADOW.length) : written;
    const rule = (engine ?? live).ruleSet?.rules.find((each) => each.name === name);
    return { action, ...rule, name, shadow, tags: policy.tags };
  });

  function explain(): Reason[] {
    const plain = {
      ...scored,
      transactions: restore?.(scored.transactions) ?? scored.transactions,
    };
    if (engine?.features.featureSet === featureSet) return engine.explain(plain, 0, held);
    const columns = live.features.featureSet === featureSet ? live.features.columns : [];
    return held.flatMap((rule) => (rule.shadow ? [] : ruleReason(rule, plain, 0, columns)));
  }

  return {
    actions: Uint8Array.of(ACTIONS.indexOf(action)),
    alerts: history.alerted.subarray(row, row + 1),
    rules: new Map(held.length > 0 ? [[0, held]] : []),
    featureSet,
    model: history.models[row]!,
    ruleSet: policy.ruleSet,
    shadow: shadowModel
      ? { model: shadowModel, scores: history.shadowScores.subarray(row, row + 1) }
      : undefined,
    explain,
    ...scored,
  };
}
