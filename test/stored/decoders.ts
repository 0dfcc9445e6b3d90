/** Each decoder of ours, with sound input for it. It returns whether it accepted the bytes. */
import { createCodec } from '../../src/adapters/codec/codec.js';
import { confluentFrame, SINGLE_OBJECT_FRAME_SIZE } from '../../src/adapters/codec/framing.js';
import { field } from '../../src/adapters/kafka/records/batch-layout.js';
import { crc32c } from '../../src/adapters/kafka/records/crc32c.js';
import { decodeBatches } from '../../src/adapters/kafka/records/decode-batches.js';
import { encodeBatch } from '../../src/adapters/kafka/records/encode-batch.js';
import { fingerprint } from '../../src/domain/fingerprint.js';
import { Engine } from '../../src/engine/engine.js';
import { Arena } from '../../src/domain/arena.js';
import { LocalState } from '../../src/features/state/local-state.js';
import { TimeOfDayHistograms } from '../../src/features/state/time-of-day-histograms.js';
import { newTimeline } from '../../src/features/state/timeline-writing.js';
import { openBundle } from '../../src/models/bundle.js';
import { parseMarker } from '../../src/worker/state/checkpoint-marker.js';
import { readV1Value, v1Marker } from '../../src/worker/state/migrate-v1.js';
import { addHistograms } from '../../src/worker/state/stored-histograms.js';
import { batchOf, defaultFields } from '../support/samples.js';
import { openChannel, readFixture, recordsOf } from './scene.js';

export interface Decoder {
  readonly samples: Buffer[];
  readonly accepts: (bytes: Buffer) => unknown;
  readonly runs?: number;
}

const { stored, meaning, bundles } = readFixture('v1');
const { codec, topics } = await openChannel();
const jsonCodec = createCodec({ fields: defaultFields, topics, formats: { transactions: 'json' } });
const payments = batchOf(meaning.next.slice(0, 2));

const asRecords = (value: Buffer) => [{ key: Buffer.from('k'), value, offset: 0, timestamp: 0 }];
const valuesOf = (topic: keyof typeof stored.topics) =>
  recordsOf(stored.topics[topic]).flatMap(({ value }) => value ?? []);
const inRedis = (pattern: RegExp) =>
  Object.entries(stored.redis).flatMap(([key, value]) => (pattern.test(key) ? [value] : []));
const stateValues = (pattern: RegExp) =>
  inRedis(pattern).map((text) => Buffer.from(text, 'base64'));

const { features } = new Engine(openBundle(bundles.auto!, 'auto'));
const contentOf = (key: string, bytes: Buffer) =>
  readV1Value(key, bytes, bytes.length >= 5 ? bytes.readUInt32LE(1) : 0)!.content;

function restores(bytes: Buffer) {
  const [arena, view] = [new Arena(), contentOf('card:1', bytes)];
  for (const read of ['restore', 'merge']) {
    features.formatOf('card')[read](arena, newTimeline(arena), view, 0, view.byteLength);
  }
  return true;
}

function addsUp(bytes: Buffer) {
  const view = contentOf('calendar', bytes);
  addHistograms(new TimeOfDayHistograms(), view, 0, view.byteLength);
  return true;
}

function inEveryFraming([value]: Buffer[]) {
  const body = value!.subarray(SINGLE_OBJECT_FRAME_SIZE);
  return [value!, body, Buffer.concat([confluentFrame(1), body])];
}

/** One record must give one value, or one rejection with a code. */
function isKept(kept: number, rejected: { code: string }[]) {
  if (kept + rejected.filter(({ code }) => code).length !== 1) throw new Error('A record is lost.');
  return kept === 1;
}

function transactionDecoder({ decodeTransactions }: typeof codec, samples: Buffer[]): Decoder {
  const accepts = async (bytes: Buffer) => {
    const { transactions, rejected } = await decodeTransactions(asRecords(bytes));
    if (![...transactions.times, ...transactions.amounts].every(Number.isFinite)) {
      throw new Error('A time or an amount is not finite.');
    }
    return isKept(transactions.size, rejected);
  };
  return { samples, accepts };
}

function recordBatch() {
  const headers = { trace: Buffer.from('abc') };
  const records = recordsOf(stored.topics.labels).map((record) => ({ ...record, headers }));
  const producer = { producerId: '1', producerEpoch: 0, transactionalId: 't' };
  return encodeBatch(records, 0, producer, 0).bytes;
}

/** The reader gives this decoder's one kind of error its code, `REFUSED`. */
function acceptsBatch(bytes: Buffer) {
  try {
    return [...decodeBatches(bytes, 0, [], Infinity)][0]!.records.length > 0;
  } catch (error) {
    if (/^the batch at offset \S+ cannot be read/.test(error.message)) return false;
    throw error;
  }
}

// A checksum stops nearly all damage, so these two put it right, to reach the code behind it.

function withRightCrc(bytes: Buffer) {
  if (bytes.length < field.attributes) return bytes;
  bytes.writeUInt32BE(crc32c(bytes.subarray(field.attributes)), field.crc);
  return bytes;
}

function withRightChecksum(text: string) {
  try {
    const parsed = JSON.parse(text);
    return JSON.stringify({ ...parsed, checksum: fingerprint(parsed.content) });
  } catch {
    return text;
  }
}

function scoresWith(json: string) {
  const engine = new Engine(openBundle(json, 'The bundle'));
  return engine.decide(payments, new LocalState([...engine.features.limits.keys()]).load(payments));
}

const bundleSamples = Object.values(bundles).map((json) => Buffer.from(json));
const jsonLabel = Buffer.from(JSON.stringify(meaning.topics.labels[0].label));

export const decoders: Record<string, Decoder> = {
  framing: transactionDecoder(codec, inEveryFraming(await codec.encodeTransactions(payments))),
  json: transactionDecoder(jsonCodec, await jsonCodec.encodeTransactions(payments)),
  recordBatch: {
    samples: [recordBatch()],
    accepts: (bytes) => acceptsBatch(bytes) || acceptsBatch(withRightCrc(bytes)),
  },
  label: {
    samples: [...inEveryFraming(valuesOf('labels')), jsonLabel],
    async accepts(bytes) {
      const { updates, rejected } = await codec.decodeLabels(asRecords(bytes));
      return isKept(updates.length, rejected);
    },
  },
  history: {
    samples: valuesOf('history'),
    accepts: (bytes) => codec.decodeHistory(asRecords(bytes)),
  },
  scoredHistory: {
    samples: valuesOf('history'),
    accepts: (bytes) => codec.decodeScoredHistory(asRecords(bytes)),
  },
  control: {
    samples: valuesOf('control'),
    accepts: (bytes) => !('code' in codec.decodeControl(bytes)),
  },
  entity: { samples: stateValues(/:(card|merchant):/), accepts: restores },
  calendar: { samples: stateValues(/:calendar$/), accepts: addsUp },
  watermark: {
    samples: inRedis(/:checkpoint$/).map(({ watermark }) => Buffer.from(JSON.parse(watermark))),
    accepts: (bytes) => parseMarker(v1Marker, bytes.toString()),
  },
  bundle: {
    samples: bundleSamples,
    accepts: (bytes) => scoresWith(withRightChecksum(bytes.toString())),
    runs: 400,
  },
};
