import { once } from 'node:events';
import net from 'node:net';
import { onTestFinished, vi } from 'vitest';
import { connectKafka } from '../../../src/adapters/kafka/kafka-log.js';
import type { Assignment } from '../../../src/ports/consumer-group.js';
import type { MessageLog, LogRecord } from '../../../src/ports/message-log.js';
import { uniquePrefix } from '../../support/services.js';

export const quietLogger = () => ({ debug: vi.fn(), info: vi.fn(), warn: vi.fn(), error: vi.fn() });

export async function openKafka(
  brokers: string[],
  logger = quietLogger(),
  sessionTimeoutMs?: number,
) {
  const log = await connectKafka({ brokers, logger, sessionTimeoutMs });
  onTestFinished(() => log.close());
  return log;
}

export async function newTopic(log: MessageLog, partitions = 1, config = {}) {
  const name = uniquePrefix();
  await log.ensureTopics([{ name, partitions, config }]);
  return name;
}

export const recordsOf = (...texts: string[]) =>
  texts.map((text) => ({ key: null, value: Buffer.from(text) }));

export const textsOf = (records: LogRecord[]) => records.map(({ value }) => String(value));

export async function readAll(log: MessageLog, topic: string, partition = 0) {
  const end = (await log.endOffsets(topic))[partition];
  const reader = log.reader(topic, partition);
  let records: LogRecord[] = [];
  for (let next = 0; next < end;) {
    const fetched = await reader.fetch(next, 100);
    records = records.concat(fetched.records);
    next = fetched.next;
  }
  await reader.close();
  return records.map(({ key, value, headers, offset, timestamp }) => {
    return { key, value, headers, offset, timestamp };
  });
}

/** A member that joins again as soon as the group rebalances. */
export function join(log: MessageLog, group: string, topic: string) {
  const heard: Assignment[] = [];
  const leaving = new AbortController();
  const left = (async () => {
    const total = await log.partitionCount(topic);
    const member = { group, topic, partitionCount: () => total, signal: leaving.signal };
    for await (const assignment of log.join(member)) {
      heard.push(assignment);
      const over = AbortSignal.any([assignment.ended, leaving.signal]);
      if (!over.aborted) await once(over, 'abort');
    }
  })();
  const leave = () => (leaving.abort(), left);
  onTestFinished(leave);
  return { heard, share: () => heard.at(-1)?.partitions, leave };
}

/** Breaks this process's own connections, and leaves the broker alone for other tests. */
export function faultyNetwork() {
  const connect = net.connect;
  const sockets: net.Socket[] = [];
  let down = false;
  let loseAnswerTo: number | undefined;
  const cut = (socket: net.Socket) => socket.destroy(new Error('the network is down'));

  const spy = vi.spyOn(net, 'connect').mockImplementation((...args) => {
    const socket = connect(...args);
    const write = socket.write.bind(socket);
    socket.write = (request: Buffer) => {
      if (request.length > 6 && request.readInt16BE(4) === loseAnswerTo) {
        loseAnswerTo = undefined;
        socket.removeAllListeners('data').once('data', () => cut(socket));
      }
      return write(request);
    };
    sockets.push(socket);
    if (down) cut(socket);
    return socket;
  });
  onTestFinished(() => spy.mockRestore());

  return {
    goDown() {
      down = true;
      sockets.forEach(cut);
    },
    comeBack: () => (down = false),
    loseNextAnswer: (apiKey: number) => (loseAnswerTo = apiKey),
    hasLostIt: () => loseAnswerTo === undefined,
    openSockets: () => sockets.filter((socket) => !socket.destroyed).length,
  };
}
