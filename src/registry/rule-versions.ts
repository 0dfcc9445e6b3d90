import { createHash } from 'node:crypto';
import { gunzipSync, gzipSync } from 'node:zlib';
import { FraudlineError } from '../domain/errors.js';
import { featurePlan, type FeaturePlan } from '../features/plan.js';
import { parseRuleFile, type RuleFile } from '../policy/rules/rule-file.js';
import type { ControlEntry, RuleSetVersion } from '../ports/control-entries.js';

const MAX_STORED_BYTES = 64 * 1024 * 1024;
/** Every worker parses a pushed file on the thread that decides. */
const MAX_PUSHED_BYTES = 2 * 1024 * 1024;
/** Leaves room for the frame and the key in a message of Kafka's default size. */
const MAX_PACKED_BYTES = 1_000_000;
const KEPT_VERSIONS = 100;

export interface RulesPush extends Partial<
  Pick<RuleSetVersion, 'pushedBy' | 'restores' | 'legacy'>
> {
  readonly reason?: string | undefined;
  readonly plan?: FeaturePlan | null | undefined;
  /** The part of the text that workers of release 0.1 understand. By default, all of it. */
  readonly legacyText?: string;
}

function digestOf(bytes: Buffer): string {
  return createHash('sha256').update(bytes).digest('hex');
}

export function rulesText({ bytes }: Pick<RuleSetVersion, 'bytes'>): string {
  return gunzipSync(bytes, { maxOutputLength: MAX_STORED_BYTES }).toString();
}

/** Call it before parsing, which takes a hundred times the text's size in memory. */
export function checkRulesSize(text: string, name: string): void {
  if (Buffer.byteLength(text) <= MAX_PUSHED_BYTES && gzipSync(text).length <= MAX_PACKED_BYTES)
    return;
  throw new FraudlineError(
    'BAD_USAGE',
    `${name} are over 2 MB, or over 1 MB compressed. Shorten their lists: ` +
      '`fraudline lists import` takes a list of any length.',
  );
}

export function openRules(version: RuleSetVersion): RuleFile {
  const { number, legacy, plan } = version;
  return parseRuleFile(rulesText(version), `Version ${number} of the rules`, {
    version: number,
    isLegacy: legacy,
    // A plan of a later release may not parse. The rules that do not need it still run.
    plan: plan === null ? null : featurePlan.safeParse(JSON.parse(plan)).data,
  });
}

/** Null if there are none, or none that can be read. */
export function liveRules(versions: RuleSetVersion[]): RuleFile | null {
  try {
    return versions.length > 0 ? openRules(versions.at(-1)!) : null;
  } catch (error) {
    if (error instanceof FraudlineError) return null;
    throw error;
  }
}

/** Folds the control topic's records of rules into their versions. */
export class RuleVersions {
  private recorded: RuleSetVersion[] = [];
  private legacyDigest: string | undefined;
  /** Release 0.1 writes the rules with no version. They are live until the next push records them. */
  private unrecorded: RuleSetVersion | undefined;

  /** Oldest first. The last is live. */
  get all(): RuleSetVersion[] {
    return this.unrecorded ? [...this.recorded, this.unrecorded] : this.recorded;
  }

  private get nextNumber(): number {
    return (this.recorded.at(-1)?.number ?? 0) + 1;
  }

  /** Throws if the text does not decompress. Otherwise returns the text that is live. */
  add(entry: ControlEntry & { kind: 'RuleSet' | 'Rules' }, timestamp: number): string {
    rulesText(entry);
    if (entry.kind === 'RuleSet') {
      const { pushedAt, pushedBy, reason, restores, legacy, plan, bytes } = entry;
      // Two writers may claim one number. Every reader settles it alike.
      const number = Math.max(entry.number, this.nextNumber);
      const version = { number, pushedAt, pushedBy, reason, restores, legacy, plan, bytes };
      this.recorded = [...this.recorded, version].slice(-KEPT_VERSIONS);
      this.legacyDigest = entry.legacyDigest;
      this.unrecorded = undefined;
    } else if (digestOf(entry.bytes) === this.legacyDigest) {
      this.unrecorded = undefined;
    } else {
      const unknown = { pushedBy: null, reason: null, restores: null, plan: null };
      const { bytes } = entry;
      this.unrecorded = {
        ...unknown,
        number: this.nextNumber,
        pushedAt: timestamp,
        legacy: true,
        bytes,
      };
    }
    return rulesText(this.all.at(-1)!);
  }

  /** The records that make a text the next version, for workers of this release and of 0.1. */
  entriesFor(text: string, push: RulesPush, now: number): ControlEntry[] {
    const { unrecorded } = this;
    const { pushedBy = null, reason = null, restores = null, legacy = false, plan } = push;
    const legacyBytes = gzipSync(push.legacyText ?? text);
    const version: ControlEntry = {
      kind: 'RuleSet',
      number: (this.all.at(-1)?.number ?? 0) + 1,
      pushedAt: now,
      pushedBy,
      reason,
      restores,
      legacy,
      plan: plan ? JSON.stringify(plan) : null,
      bytes: gzipSync(text),
      legacyDigest: digestOf(legacyBytes),
    };
    const adopted: ControlEntry[] = unrecorded
      ? [{ kind: 'RuleSet', ...unrecorded, legacyDigest: digestOf(unrecorded.bytes) }]
      : [];
    return [...adopted, version, { kind: 'Rules', bytes: legacyBytes }];
  }
}

/** `name` is a version's number, or `live`. */
export function findRules(versions: RuleSetVersion[], name: string): RuleSetVersion {
  const found =
    name === 'live' ? versions.at(-1) : versions.find(({ number }) => String(number) === name);
  if (found) return found;
  throw new FraudlineError(
    'BAD_USAGE',
    versions.length === 0
      ? 'No rules have been pushed. Run `fraudline rules push`.'
      : `There is no version "${name}" of the rules. Give live, or a number from ` +
          `${versions[0]!.number} to ${versions.at(-1)!.number}.`,
  );
}

/** Goes back one push each time: a version that restored another stands where that one did. */
export function rulesBefore(versions: RuleSetVersion[]): RuleSetVersion {
  const numbered = (wanted: number | null): RuleSetVersion | undefined =>
    versions.find(({ number }) => number === wanted);
  let pushed = findRules(versions, 'live');
  while (numbered(pushed.restores)) pushed = numbered(pushed.restores)!;
  const before = numbered(pushed.number - 1);
  if (before) return before;
  const message = 'There are no earlier rules to roll back to. Push an empty file to have none.';
  throw new FraudlineError('BAD_USAGE', message);
}
