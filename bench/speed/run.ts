import { setTimeout as sleep } from 'node:timers/promises';
import type { Child } from '../../src/adapters/local/child.js';
import type { LogRecord } from '../../src/ports/message-log.js';
import { readToEnd } from '../../src/topics/reading.js';
import type { Job } from './contenders.js';
import { cpuSeconds, peakMegabytes } from './processes.js';

const POLL_MS = 50;
const STALL_MS = 120_000;
const STOP_MS = 60_000;

interface Sample {
  readonly events: number;
  readonly time: number;
  readonly cpu: number;
}

export interface Throughput {
  readonly eventsPerSecond: number;
  /** Of the contender's own process, for each event. */
  readonly cpuMicros: number;
  readonly megabytes: number;
}

export const sum = (values: number[]): number => values.reduce((a, b) => a + b, 0);

/** The same for the same ids in any order, so a loss cannot hide behind a duplicate. */
export function idSum(ids: string[]): number {
  let total = 0;
  for (const id of ids) {
    let hash = 0;
    for (let i = 0; i < id.length; i++) hash = Math.imul(hash ^ id.charCodeAt(i), 0x01000193);
    total += hash >>> 8;
  }
  return total;
}

/** A contender at work, watched from outside. */
export class Run {
  constructor(
    readonly job: Job,
    readonly child: Child,
  ) {}

  /** Waits until the group has committed this many events. Returns each step seen on the way. */
  async reach(goal: number): Promise<Sample[]> {
    const { arena, group, topics } = this.job;
    const steps = [{ events: 0, time: performance.now(), cpu: cpuSeconds(this.child) }];
    for (;;) {
      const events = sum(await arena.log.committedOffsets(group, topics.transactions));
      const time = performance.now();
      if (events > steps.at(-1)!.events) steps.push({ events, time, cpu: cpuSeconds(this.child) });
      if (events >= goal) return steps;
      if (!this.child.isRunning || time - steps.at(-1)!.time > STALL_MS) {
        throw await this.child.failure(`${group} stopped at ${events} of ${goal} events.`);
      }
      await sleep(POLL_MS);
    }
  }

  /** Times it from the first commit past the warm-up to the last. */
  async drain(warmUp: number): Promise<Throughput> {
    const steps = await this.reach(this.job.arena.input.size);
    const last = steps.pop()!;
    const first = steps.find(({ events }) => events >= warmUp) ?? steps.at(-1)!;
    const events = last.events - first.events;
    return {
      eventsPerSecond: (1000 * events) / (last.time - first.time),
      cpuMicros: (1e6 * (last.cpu - first.cpu)) / events,
      megabytes: peakMegabytes(this.child),
    };
  }

  async *committed(topic: string): AsyncGenerator<LogRecord[]> {
    const { log } = this.job.arena;
    const partitions = await log.partitionCount(topic);
    for (let partition = 0; partition < partitions; partition++) {
      yield* readToEnd(log, { topic, partition, offset: 0 });
    }
  }

  /** Fails unless history has one record for each input. Returns the number of alerts. */
  async checkOutput(): Promise<number> {
    const { arena, group, topics } = this.job;
    const history = { size: 0, idSum: 0 };
    for await (const records of this.committed(topics.history)) {
      history.size += records.length;
      history.idSum += idSum(records.map(({ key }) => String(key)));
    }
    if (history.size !== arena.input.size || history.idSum !== arena.input.idSum) {
      const counts = `${history.size} history records for ${arena.input.size} events`;
      throw new Error(`${group} did not write each id once: ${counts}.`);
    }
    let alerts = 0;
    for await (const records of this.committed(topics.alerts)) alerts += records.length;
    return alerts;
  }

  /** In order, so that our worker writes its last checkpoint and its profile. */
  async stop(): Promise<void> {
    if (!this.child.isRunning) return;
    const impatience = setTimeout(() => this.child.signal('SIGKILL'), STOP_MS);
    this.child.signal('SIGTERM');
    await this.child.exited;
    clearTimeout(impatience);
  }
}
