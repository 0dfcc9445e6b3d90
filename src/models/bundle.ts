import { z } from 'zod';
import { FraudlineError } from '../domain/errors.js';
import { fingerprint } from '../domain/fingerprint.js';
import { featurePlan } from '../features/plan.js';
import { model } from './model.js';

const FORMAT_VERSION = 1;

const envelope = z.object({
  formatVersion: z.int(),
  checksum: z.string(),
  content: z.looseObject({}),
});

const content = z.strictObject({
  plan: featurePlan,
  model,
  /** The event time of the last transaction that it learned from. */
  trainedThrough: z.number(),
});

type BundleContent = z.output<typeof content>;

/** Everything needed to score. It is data only, and never changes once sealed. */
export interface Bundle extends BundleContent {
  /** The start of the checksum. Every decision names it. */
  readonly id: string;
  /** The stored form. It is copied as it is, so that the id outlives changes of format. */
  readonly json: string;
}

export function sealBundle(unsealed: BundleContent): Bundle {
  const checksum = fingerprint(unsealed);
  const json = JSON.stringify({ formatVersion: FORMAT_VERSION, checksum, content: unsealed });
  return openBundle(json, 'The new bundle');
}

/** `place` says where the text came from, for the message if it is refused. */
export function openBundle(json: string, place: string): Bundle {
  const refuse = (problem: string): never => {
    throw new FraudlineError('BAD_BUNDLE', `${place} ${problem}`);
  };
  const damaged = (how: string): never => refuse(`is damaged: ${how}. Copy or train it again.`);

  let stored: unknown;
  try {
    stored = JSON.parse(json);
  } catch {
    damaged('it is not whole JSON');
  }
  const sealed = envelope.safeParse(stored).data ?? damaged('it is not a Fraudline bundle');
  if (sealed.formatVersion > FORMAT_VERSION) {
    refuse(`has format version ${sealed.formatVersion}, from a later release. Upgrade Fraudline.`);
  }
  if (fingerprint(sealed.content) !== sealed.checksum) damaged('its checksum does not match');

  const parsed = content.safeParse(sealed.content);
  if (parsed.success) return { ...parsed.data, id: sealed.checksum.slice(0, 12), json };
  const { path, message } = parsed.error.issues[0]!;
  return refuse(`cannot be used by this release (${path.join('.')}: ${message}).`);
}
