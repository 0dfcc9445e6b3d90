import type { Output } from '../../ports/consumer-group.js';
import type { LogRecord, MessageLog } from '../../ports/message-log.js';
import { override } from './override.js';
import type { RecordCipher } from './record-cipher.js';

/** The log, with one topic's encrypted records readable. */
export function decryptTopic(log: MessageLog, encrypted: string, cipher: RecordCipher): MessageLog {
  const decrypted = <Part extends { records: LogRecord[] }>(fetched: Part): Part => ({
    ...fetched,
    records: fetched.records.map(cipher.decrypt),
  });
  return override(log, {
    reader(topic, ...rest) {
      const reader = log.reader(topic, ...rest);
      if (topic !== encrypted) return reader;
      return override(reader, { fetch: (...args) => reader.fetch(...args).then(decrypted) });
    },
    consumer(topic, ...rest) {
      const consumer = log.consumer(topic, ...rest);
      if (topic !== encrypted) return consumer;
      return override(consumer, {
        async fetch(...args) {
          const fetches = [...(await consumer.fetch(...args))];
          return new Map(fetches.map(([partition, each]) => [partition, decrypted(each)]));
        },
      });
    },
  });
}

/** The log, with whatever is written to one topic encrypted, by whichever path. */
export function encryptTopic(log: MessageLog, encrypted: string, cipher: RecordCipher): MessageLog {
  const encrypt = (output: Output): Output => {
    const { topic, records } = output;
    if (topic !== encrypted) return output;
    const all = Array.from({ length: records.length }, (_, at) =>
      cipher.encrypt(records.at(at, true)!),
    );
    return { ...output, records: all };
  };
  return override(log, {
    append: (topic, partition, records) =>
      log.append(topic, partition, topic === encrypted ? records.map(cipher.encrypt) : records),
    writer(...args) {
      const writer = log.writer(...args);
      return override(writer, {
        commit: (commits, ...rest) =>
          writer.commit(
            commits.map((each) => ({ ...each, outputs: each.outputs.map(encrypt) })),
            ...rest,
          ),
      });
    },
    async takeOver(...args) {
      const writer = await log.takeOver(...args);
      return override(writer, {
        commit: (outputs, ...rest) => writer.commit(outputs.map(encrypt), ...rest),
      });
    },
  });
}
