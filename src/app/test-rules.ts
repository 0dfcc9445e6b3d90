import { readBundle } from '../adapters/files/bundle-folder.js';
import { openSource } from '../adapters/files/open-source.js';
import { recogniseLayout } from '../adapters/files/recognise-layout.js';
import { readRules } from '../adapters/files/rules-file.js';
import { writeCsv } from '../adapters/files/write-csv.js';
import { fieldsForBundle } from '../config/bundle-fields.js';
import { checkSettings } from '../config/load-settings.js';
import { entityKey } from '../config/security.js';
import type { Settings } from '../config/settings.js';
import { FraudlineError } from '../domain/errors.js';
import { noProgress } from '../domain/progress.js';
import { idHasher } from '../domain/pseudonymize.js';
import { Engine, untrained } from '../engine/engine.js';
import { Trial, type RuleTrial, type TrialBatch, type TrialRow } from '../engine/try-rules.js';
import { revealKnownIds, rulesNeedingClearIds } from '../policy/rules/known-ids.js';
import { withFields } from '../policy/rules/rule-fields.js';
import type { RuleFile } from '../policy/rules/rule-file.js';
import { measureQuantiles } from '../policy/score-quantiles.js';
import { hasBudget } from '../policy/threshold.js';
import { ListFeed } from '../registry/list-feed.js';
import { ModelRegistry } from '../registry/model-registry.js';
import { recentScores } from '../registry/recent-scores.js';
import { openPlainClient, withClient } from './connections.js';
import type { CommonOptions } from './data-files.js';
import { withLabelledHistory, type PeriodOptions } from './labelled-history.js';
import { liveEngine } from './live-engine.js';
import { acceptedEngine } from './rules.js';
import { fileBatches, historyBatches, openTrialFile } from './trial-batches.js';

export interface TestRulesOptions extends CommonOptions, PeriodOptions {
  /** The rules file. */
  readonly rules: string;
  /** Labelled transactions. Without it, `since` or `until` chooses a part of history. */
  readonly file?: string | undefined;
  /** With `file`: a model to give the rules scores. */
  readonly bundle?: string | undefined;
  /** A CSV file to write each payment's action to. */
  readonly out?: string | undefined;
}

export interface TestRulesResult extends RuleTrial {
  readonly warnings: string[];
}

const HASHED_ID = /^[\w-]{21}[AQgw]$/;

interface TrialPlan {
  readonly engines: [candidate: Engine, live?: Engine];
  readonly batches: AsyncIterable<TrialBatch>;
  readonly isHistory: boolean;
  readonly since?: number | undefined;
  readonly size?: number;
}

async function runTrial(
  plan: TrialPlan,
  settings: Settings,
  options: TestRulesOptions,
): Promise<TestRulesResult> {
  const { out, progress = noProgress } = options;
  const [candidate, live] = plan.engines;
  const trial = new Trial(candidate, live, plan.since);
  const sets = [candidate, live].flatMap((engine) => engine?.ruleSet ?? []);
  const hashId = plan.isHistory ? idHasher(entityKey(settings.security)) : null;
  const reveal = hashId && revealKnownIds(sets, hashId);
  const warnings = new Set(candidate.ruleSet!.problems.map(({ message }) => message));
  let seen = 0;

  async function* rows(): AsyncGenerator<TrialRow[]> {
    for await (const batch of plan.batches) {
      const [ids = []] = Object.values(batch.transactions.entities);
      if (
        plan.isHistory &&
        !hashId &&
        ids.length > 0 &&
        ids.every((id) => HASHED_ID.test(id ?? ''))
      ) {
        warnings.add('The ids are hashed, and no list matches them without security.entityKey.');
      }
      yield trial.add(reveal ? { ...batch, transactions: reveal(batch.transactions) } : batch);
      progress('Trying the rules', (seen += batch.labels.length), plan.size);
    }
  }
  if (out !== undefined) await writeCsv(out, ['id', 'action', 'rules', 'liveAction'], rows());
  else for await (const chunk of rows()) chunk.length = 0;

  for (const name of hashId ? sets.flatMap(rulesNeedingClearIds) : []) {
    warnings.add(
      `${name} reads a part of an id, which history has only as a hash. It will hold more often than shown.`,
    );
  }
  return { ...trial.result, warnings: [...warnings] };
}

async function onFile(
  path: string,
  rules: RuleFile,
  settings: Settings,
  options: TestRulesOptions,
): Promise<TestRulesResult> {
  const bundle =
    options.bundle === undefined
      ? untrained({
          ...settings,
          fields: settings.fields ?? (await recogniseLayout(await openSource(path))),
        })
      : await readBundle(options.bundle);
  const engine = new Engine(bundle, { rules, configured: settings.fields });
  const fields = fieldsForBundle(engine.fields, settings.fields);
  const file = await openTrialFile(
    path,
    fields,
    bundle.plan.timeZone,
    options.progress ?? noProgress,
  );
  const batches = fileBatches(file, engine);
  const plan = { batches, isHistory: file.recorded.size > 0, size: file.dataset.size };
  const result = await runTrial({ ...plan, engines: [engine] }, settings, options);
  if (hasBudget(rules.thresholds)) {
    result.warnings.push(
      "On a file, an alert budget's score is estimated from the model's training.",
    );
  }
  return result;
}

function enginesFor(rules: RuleFile, settings: Settings): Promise<[Engine, Engine]> {
  return withClient(openPlainClient(settings), async (client) => {
    const feed = new ListFeed(client, idHasher(entityKey(settings.security)));
    await feed.catchUpIfAllowed();
    const live = await liveEngine(await new ModelRegistry(client).read(), settings, feed.lists);
    const { bundle } = live;
    const scores =
      bundle.model && hasBudget(rules.thresholds) ? await recentScores(client, bundle) : null;
    const scoreQuantiles = scores ? measureQuantiles(scores) : undefined;
    return [acceptedEngine(rules, live, settings).with({ scoreQuantiles }), live];
  });
}

async function onHistory(
  rules: RuleFile,
  settings: Settings,
  options: TestRulesOptions,
): Promise<TestRulesResult> {
  const engines = await enginesFor(rules, settings);
  const [engine, live] = engines;
  const fields = withFields(engine.fields, live.fields);
  const period = { since: options.since, until: options.until, fields };
  return withLabelledHistory(
    settings,
    period,
    options.progress ?? noProgress,
    async ({ history, range, versions }) => {
      const { since = -Infinity, until } = range;
      const reaches = engines.flatMap(({ counters, ruleSet }) => [
        ruleSet?.cooldown ?? 0,
        ...counters.map(({ features }) => features.lookback),
      ]);
      const partitions = history.partitions({ since: since - Math.max(...reaches), until });
      let others = 0;
      const batches = historyBatches(
        partitions,
        { engine, fields, versions },
        (time) => (others += Number(time >= since)),
      );
      const result = await runTrial(
        { engines, batches, isHistory: true, since },
        settings,
        options,
      );
      if (others > 0) {
        result.warnings.push(
          `${others} payments were scored with other features than the live model's, and keep the scores that they had.`,
        );
      }
      return result;
    },
  );
}

/** Counts what rules would do on a file, or on history against the rules that are live. */
export async function testRules(options: TestRulesOptions): Promise<TestRulesResult> {
  const { file, bundle, since, until } = options;
  if ((file === undefined) === ((since ?? until) === undefined)) {
    throw new FraudlineError(
      'BAD_USAGE',
      'Give a file of transactions, or --since to replay history, but not both.',
    );
  }
  if (file === undefined && bundle !== undefined) {
    throw new FraudlineError(
      'BAD_USAGE',
      'History is tried with the live model. Leave out --bundle.',
    );
  }
  const settings = checkSettings(options.settings);
  const rules = await readRules(options.rules);
  return file === undefined
    ? onHistory(rules, settings, options)
    : onFile(file, rules, settings, options);
}
