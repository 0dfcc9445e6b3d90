// The peak memory of one attempt, with default settings, over a long history. It needs Linux.
import { readFileSync } from 'node:fs';
import { createCodec } from '../../src/adapters/codec/codec.js';
import { MemoryStore } from '../../src/adapters/memory/memory-store.js';
import { attemptOn } from '../../src/app/retrain.js';
import { checkSettings } from '../../src/config/load-settings.js';
import { topicsOf } from '../../src/config/settings.js';
import { periodOf } from '../../src/domain/dataset.js';
import { DAY } from '../../src/domain/duration.js';
import { noProgress } from '../../src/domain/progress.js';
import { Engine } from '../../src/engine/engine.js';
import { replay } from '../../src/engine/replay.js';
import { ModelRegistry } from '../../src/registry/model-registry.js';
import { simulate } from '../../src/simulator/simulate.js';
import { trainBundle } from '../../src/training/train.js';
import { GeneratedLog, type Day } from './generated-log.js';

const RECORDS = Number(process.argv[2] ?? 10_000_000);
const LIMIT_MEGABYTES = 2000;

function peakMegabytesOf(pid: number | string): number {
  const status = readFileSync(`/proc/${pid}/status`, 'utf8');
  return (Number(/VmHWM:\s*(\d+)/.exec(status)?.[1] ?? 0) * 1024) / 1e6;
}

let childPeak = 0;
setInterval(() => {
  const children = readFileSync(`/proc/self/task/${process.pid}/children`, 'utf8').match(/\d+/g);
  try {
    childPeak = Math.max(childPeak, ...(children ?? []).map(peakMegabytesOf));
  } catch {
    // It has just ended.
  }
}, 50).unref();

const settings = checkSettings({ logLevel: 'warn' });
const dataset = simulate({ seed: 1, days: 20, cards: 600 });
const first = await periodOf(dataset, -Infinity, dataset.firstTime + 3 * DAY);
const bundle = await trainBundle(
  first,
  checkSettings({ model: { kind: 'tree' } }),
  noProgress,
  () => {},
);
const engine = new Engine(bundle);
const days: Day[] = [];
for await (const { transactions, state, labels } of replay(dataset, engine.features)) {
  days.push({ decisions: engine.decide(transactions, state), labels });
}

const topics = topicsOf(settings);
const codec = createCodec({ fields: dataset.fields, topics });
const extent = { records: RECORDS, partitions: 4, start: dataset.lastTime, span: 90 * DAY };
const log = new GeneratedLog({ ...extent, days, codec, topics });
const registry = new ModelRegistry({ log, codec, topics, logger: console });
await registry.push(bundle, { origin: 'first' });
await registry.promote(bundle.id);

const backend = { connectLog: async () => log, connectStore: async () => new MemoryStore() };
const { outcome, reason, candidate, figures } = await attemptOn(
  backend,
  settings,
  new AbortController().signal,
);
const ownPeak = peakMegabytesOf('self');
const total = Math.round(ownPeak + childPeak);
console.log(
  `${RECORDS} history records of ${engine.features.columns.length} features, each with a label`,
);
console.log(
  `Trained on ${figures.trainingRows} rows (${figures.trainingFrauds} frauds): ${outcome}. ${reason}`,
);
console.log(
  `Peak resident: ${Math.round(ownPeak)} MB reading + ${Math.round(childPeak)} MB fitting = ${total} MB (limit ${LIMIT_MEGABYTES})`,
);
if (candidate === null || total > LIMIT_MEGABYTES) process.exitCode = 1;
