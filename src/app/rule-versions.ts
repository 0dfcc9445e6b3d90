import { readRules } from '../adapters/files/rules-file.js';
import { checkSettings } from '../config/load-settings.js';
import { FraudlineError } from '../domain/errors.js';
import { diffRules, type RuleChange } from '../policy/rules/diff.js';
import type { RuleFile } from '../policy/rules/rule-file.js';
import type { RuleSetVersion } from '../ports/control-entries.js';
import { findRules, liveRules, openRules, rulesText } from '../registry/rule-versions.js';
import type { CommonOptions } from './data-files.js';
import { liveEngine } from './live-engine.js';
import { withRegistry } from './with-registry.js';

export interface ListedRules extends Pick<
  RuleSetVersion,
  'number' | 'pushedAt' | 'pushedBy' | 'reason' | 'restores'
> {
  readonly live: boolean;
}

export interface ShownRules extends ListedRules {
  /** The file as it was pushed. */
  readonly text: string;
  /** What does not run as it is written, under the live model. */
  readonly warnings: string[];
}

const VERSION_NAME = /^(\d+|live)$/;

function listed(versions: RuleSetVersion[], version: RuleSetVersion): ListedRules {
  const { number, pushedAt, pushedBy, reason, restores } = version;
  return { number, pushedAt, pushedBy, reason, restores, live: version === versions.at(-1) };
}

/** Oldest first. */
export function rulesHistory(options: CommonOptions = {}): Promise<ListedRules[]> {
  return withRegistry(checkSettings(options.settings), async (registry) => {
    const { ruleSets } = await registry.read();
    return ruleSets.map((version) => listed(ruleSets, version));
  });
}

/** `name` is a version's number, or `live`. */
export function showRules(name: string, options: CommonOptions = {}): Promise<ShownRules> {
  const settings = checkSettings(options.settings);
  return withRegistry(settings, async (registry) => {
    const control = await registry.read();
    const version = findRules(control.ruleSets, name);
    const faults: FraudlineError[] = [];
    try {
      const live = await liveEngine(control, settings);
      const engine = live.with({
        rules: openRules(version),
        onBrokenRule: (fault) => faults.push(fault),
      });
      faults.push(...engine.ruleSet!.problems);
    } catch (error) {
      // A version that cannot run must still be there to be mended.
      if (!(error instanceof FraudlineError) || error.canRetry) throw error;
      faults.push(error);
    }
    const warnings = faults.map(({ message }) => message);
    return { ...listed(control.ruleSets, version), text: rulesText(version), warnings };
  });
}

/** Each side is a version's number, `live`, or the path of a file. */
export function compareRules(
  from: string,
  to: string,
  options: CommonOptions = {},
): Promise<RuleChange[]> {
  return withRegistry(checkSettings(options.settings), async (registry) => {
    const { ruleSets } = await registry.read();
    const open = async (name: string): Promise<RuleFile> =>
      VERSION_NAME.test(name) ? openRules(findRules(ruleSets, name)) : readRules(name);
    return diffRules(from === 'live' ? liveRules(ruleSets) : await open(from), await open(to));
  });
}
