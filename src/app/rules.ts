import { readBundle } from '../adapters/files/bundle-folder.js';
import { readRulesText } from '../adapters/files/rules-file.js';
import { checkSettings } from '../config/load-settings.js';
import { entityKey } from '../config/security.js';
import type { Settings } from '../config/settings.js';
import { MINUTE } from '../domain/duration.js';
import { FraudlineError, messageOf } from '../domain/errors.js';
import { noProgress } from '../domain/progress.js';
import { maskCardNumbers } from '../domain/masking.js';
import { Engine, untrained } from '../engine/engine.js';
import { failedExamples } from '../engine/rule-examples.js';
import { parseListValue } from '../policy/lists/list-value.js';
import { diffRules, type RuleChange } from '../policy/rules/diff.js';
import { listsOf } from '../policy/rules/file-lists.js';
import { legacyText } from '../policy/rules/legacy-text.js';
import { fieldNames, withFields } from '../policy/rules/rule-fields.js';
import { parseRuleFile, type RuleFile } from '../policy/rules/rule-file.js';
import { hasBudget } from '../policy/threshold.js';
import type { ControlState, ModelRegistry } from '../registry/model-registry.js';
import { ESTIMATED_BUDGET } from '../registry/promotion-notes.js';
import {
  checkRulesSize,
  findRules,
  liveRules,
  openRules,
  rulesBefore,
  type RulesPush,
} from '../registry/rule-versions.js';
import { pause } from '../topics/back-off.js';
import { authorOf, reasonOf } from './author.js';
import { fillingCounters } from './counter-progress.js';
import { openFile, type CommonOptions } from './data-files.js';
import { deploymentOf } from './deployer.js';
import { liveEngine } from './live-engine.js';
import { withRegistry } from './with-registry.js';

export interface CheckRulesOptions extends CommonOptions {
  /** Check against this bundle's fields and features, in place of the config's. */
  readonly bundle?: string | undefined;
  /** Check against the fields of this file of transactions. */
  readonly like?: string | undefined;
}

export interface RulesContents {
  readonly rules: number;
  readonly counters: number;
  readonly tests: number;
  /** In the file's `allow` and `block`. */
  readonly listed: number;
  /** The IP ranges and prefixes among the values of all its lists. */
  readonly patterns: number;
  readonly warnings: string[];
}

export interface ChangeRulesOptions extends CommonOptions {
  readonly reason?: string | undefined;
  /** Who is making the change. By default, the system's user and host. */
  readonly by?: string | undefined;
}

export interface RulesChanged extends RulesContents {
  readonly version: number;
  /** False if the text was live already. */
  readonly isNew: boolean;
  readonly restores: number | null;
  readonly changes: RuleChange[];
  /** The least scores that are reviewed and blocked. */
  readonly thresholds: { readonly review: number | null; readonly block: number | null };
}

const FILL_WAIT_MS = MINUTE;
/** From a counter's last checkpoint until the stream has taken it up. */
const TAKE_UP_MS = 500;

async function readNewRules(path: string): Promise<RuleFile> {
  const text = await readRulesText(path);
  checkRulesSize(text, `The rules in ${path}`);
  return parseRuleFile(text, path);
}

/** The model of `against` with these rules. It fails on whatever keeps them from being pushed. */
export function acceptedEngine(rules: RuleFile, against: Engine, settings: Settings): Engine {
  const engine = against.with({ rules, configured: settings.fields, onBrokenRule: undefined });
  const { problems, countersNeedingClearIds } = engine.ruleSet!;
  const [counter] = entityKey(settings.security) === null ? [] : countersNeedingClearIds;
  if (counter !== undefined) {
    const problem = 'with an entity key, `where` sees ids as hashes. Compare the id in the rule';
    throw rules.fault(['counters', counter, 'where'], `counter ${counter}: ${problem}`);
  }
  const faults = problems.length > 0 ? problems : failedExamples(engine);
  if (faults.length === 0) return engine;
  throw new FraudlineError('BAD_CONFIG', faults.map(({ message }) => message).join('\n'));
}

function contentsOf({ ruleSet }: Engine, settings: Settings): RulesContents {
  const { file, fields, rules, problems } = ruleSet!;
  const values = listsOf(file).flatMap(([, each]) => each);
  const kinds = file.isLegacy ? [] : values.map(parseListValue);
  const patterns = kinds.filter(
    (value) => typeof value !== 'string' && value.kind !== 'exact',
  ).length;
  const warnings = problems.map(({ message }) => message);
  for (const list of new Set(rules.flatMap(({ condition }) => condition.reads.lists))) {
    if (list.includes(':') || Object.hasOwn(file.lists, list)) continue;
    warnings.push(
      `lists.${list} is not in the file, so it holds only what \`lists add ${list}\` adds.`,
    );
  }
  if (
    values.length > patterns &&
    Object.keys(fields.entities).length > 0 &&
    entityKey(settings.security) !== null
  ) {
    warnings.push(
      "The file's lists are stored in the clear. `lists add` stores an id as its hash.",
    );
  }
  const listed = [...Object.values(file.allow), ...Object.values(file.block)].flat().length;
  const counters = Object.keys(file.counters).length;
  return {
    rules: file.rules.length,
    counters,
    tests: file.tests.length,
    listed,
    patterns,
    warnings,
  };
}

/** Refuses what a push would, and runs the file's tests. It needs no server. */
export async function checkRules(
  path: string,
  options: CheckRulesOptions = {},
): Promise<RulesContents> {
  const { bundle, like, progress = noProgress } = options;
  const settings = checkSettings(options.settings);
  const rules = await readNewRules(path);
  const fields =
    like === undefined ? settings.fields : (await openFile(like, settings, progress)).fields;
  const against =
    bundle === undefined ? untrained({ ...settings, fields }) : await readBundle(bundle);
  return contentsOf(acceptedEngine(rules, new Engine(against), settings), settings);
}

/** The control topic keeps every version's text for good. */
function refuseCardNumbers(text: string): void {
  const line = text.split('\n').findIndex((each) => maskCardNumbers(each) !== each);
  if (line < 0) return;
  throw new FraudlineError(
    'BAD_CONFIG',
    `Line ${line + 1} of the rules has what looks like a card number, and security.maskCardNumbers ` +
      'is set. Put it on a list with `fraudline lists add`, which stores its hash.',
  );
}

/** Returns once new counters are in use, or else says why they are not. */
async function awaitCounters(live: Engine, next: Engine, settings: Settings): Promise<string[]> {
  const known = new Set(live.counters.map(({ features }) => features.stateLayout));
  if (next.counters.every(({ features }) => known.has(features.stateLayout))) return [];
  const advice = '`fraudline status` shows when they are full.';
  try {
    const filling = await fillingCounters(next, settings, FILL_WAIT_MS);
    await pause(TAKE_UP_MS);
    if (filling.length === 0) return [];
    return [`Rules are skipped while their counters are filling: ${filling.join(', ')}. ${advice}`];
  } catch (error) {
    return [`Not waiting for the new counters to fill. ${messageOf(error)} ${advice}`];
  }
}

async function deploy(
  registry: ModelRegistry,
  before: ControlState,
  [live, engine]: [live: Engine, next: Engine],
  settings: Settings,
  push: RulesPush,
): Promise<RulesChanged> {
  const { bundle, ruleSet } = engine;
  const { file } = ruleSet!;
  if (settings.security.maskCardNumbers) refuseCardNumbers(file.text);
  deploymentOf(engine, settings); // The user's own schema may lack a field that the rules read.
  const { warnings, ...contents } = contentsOf(engine, settings);
  if (bundle.model && hasBudget(file.thresholds) && !(await registry.measureScores(bundle))) {
    warnings.push(ESTIMATED_BUDGET);
  }
  const added = fieldNames(engine.fields).filter((name) => !fieldNames(live.fields).includes(name));
  if (added.length > 0) {
    warnings.push(
      `Recorded from now on, so that counters see no earlier values: ${added.join(', ')}.`,
    );
  }

  const current = before.ruleSets.at(-1);
  const isNew = before.rules !== file.text || current?.legacy !== (file.isLegacy ?? false);
  const legacy = file.isLegacy ? file.text : legacyText(ruleSet!, bundle.plan.fields);
  if (isNew) await registry.pushRules(file.text, { ...push, legacyText: legacy });
  const after = await registry.read();
  warnings.push(...(await awaitCounters(live, engine, settings)));
  const { review, block } = engine.with({
    scoreQuantiles: after.scoreQuantiles.get(bundle.id),
  }).thresholds;
  const finite = (score: number): number | null =>
    score < Infinity ? Number(score.toPrecision(6)) : null;
  return {
    ...contents,
    version: after.ruleSets.at(-1)!.number,
    isNew,
    restores: push.restores ?? null,
    changes: diffRules(liveRules(before.ruleSets), file),
    thresholds: { review: finite(review), block: finite(block) },
    warnings,
  };
}

/** Checks a file against the live model, and makes it the next version on every worker. */
export async function pushRules(
  path: string,
  options: ChangeRulesOptions = {},
): Promise<RulesChanged> {
  const settings = checkSettings(options.settings);
  const rules = await readNewRules(path);
  return withRegistry(settings, async (registry) => {
    const control = await registry.read();
    const live = await liveEngine(control, settings);
    // A feature that the live rules keep from an earlier model is still there for the next.
    const kept = live.counters.some(
      ({ name }) => !Object.hasOwn(live.options.rules!.counters, name),
    );
    const source = (kept && live.options.rules!.plan) || live.bundle.plan;
    const plan = {
      ...source,
      fields: withFields(
        source.fields,
        live.bundle.plan.fields,
        settings.fields,
        live.options.rules?.plan?.fields,
      ),
    };
    const engine = acceptedEngine({ ...rules, plan }, live, settings);
    const push = { plan, reason: reasonOf(options, settings), pushedBy: authorOf(options) };
    return deploy(registry, control, [live, engine], settings, push);
  });
}

/** Makes an earlier version live again, as a new version. By default, the one before the live one. */
export async function rollBackRules(
  options: ChangeRulesOptions & { readonly to?: string | undefined } = {},
): Promise<RulesChanged> {
  const settings = checkSettings(options.settings);
  return withRegistry(settings, async (registry) => {
    const control = await registry.read();
    const { ruleSets } = control;
    const version =
      options.to === undefined ? rulesBefore(ruleSets) : findRules(ruleSets, options.to);
    const rules = openRules(version);
    const live = await liveEngine(control, settings);
    const engine = live.with({ rules, onBrokenRule: undefined });
    const origin = { restores: version.number, legacy: version.legacy, plan: rules.plan };
    const push = { ...origin, reason: reasonOf(options, settings), pushedBy: authorOf(options) };
    return deploy(registry, control, [live, engine], settings, push);
  });
}
