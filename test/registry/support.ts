import { createCodec } from '../../src/adapters/codec/codec.js';
import { MemoryLog } from '../../src/adapters/memory/memory-log.js';
import { checkSettings } from '../../src/config/load-settings.js';
import { topicsOf } from '../../src/config/settings.js';
import { openBundle, sealBundle, type Bundle } from '../../src/models/bundle.js';
import type { MessageLog } from '../../src/ports/message-log.js';
import { quietLogger } from '../adapters/kafka/support.js';
import { defaultFields, trainSmall } from '../support/samples.js';

export function channelOn(
  log: MessageLog = new MemoryLog(),
  prefix = 'fraud',
  fields = defaultFields,
) {
  const topics = topicsOf(checkSettings({ prefix }));
  return { log, topics, codec: createCodec({ fields, topics }), logger: quietLogger() };
}

let trained: Promise<Bundle> | undefined;

/** Bundles that differ in their ids alone, unless the plan is changed. */
export async function bundleNumber(number: number, changes = {}) {
  const network = { pretrainEpochs: 2, epochs: 2 };
  const { plan, model } = await (trained ??= trainSmall({
    model: { kind: 'pretrained', network },
  }));
  return sealBundle({ plan: { ...plan, ...changes }, model, trainedThrough: number });
}

/** The same model, in a text with something more in its envelope. */
export function padded({ json }: Bundle, padding: string) {
  return openBundle(`{"padding":"${padding}",${json.slice(1)}`, 'The padded bundle');
}

export const attempt = {
  at: 1000,
  trigger: 'schedule',
  outcome: 'rejected' as const,
  reason: 'The gain may be chance.',
  candidate: null,
  against: null,
  figures: { gain: 0.01 },
};
