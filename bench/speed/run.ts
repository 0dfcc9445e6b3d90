import { rm } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Child } from '../../src/adapters/local/child.js';
import { checkSettings } from '../../src/config/load-settings.js';
import { topicsOf } from '../../src/config/settings.js';
import { DAY } from '../../src/domain/duration.js';
import type { LogRecord } from '../../src/ports/message-log.js';
import { ensureOutputTopics } from '../../src/topics/create-topics.js';
import { readToEnd } from '../../src/topics/reading.js';
import { idSum, type Input } from './input.js';
import type { SystemName } from './options.js';
import { cpuSeconds, peakMegabytes, start, stop } from './processes.js';
import { sum } from './report.js';
import { systems, type Job } from './systems.js';

const POLL_MS = 50;
const STALL_MS = 90_000;
const HISTORY_RETENTION = 90 * DAY;

/** How far a run had got when a commit was first seen. */
export interface Sample {
  readonly events: number;
  readonly time: number;
  readonly cpu: number;
}

/** A system at work, watched from outside. */
export class Run {
  readonly processes: Child[] = [];

  constructor(
    readonly job: Job,
    private readonly command: string[],
  ) {}

  /** Starts one more member of the group. */
  addProcess(): Child {
    const { directory } = this.job;
    const child = start(this.command, directory, join(directory, `${this.processes.length}.log`));
    this.processes.push(child);
    return child;
  }

  get cpuSeconds(): number {
    return sum(this.processes.map(cpuSeconds));
  }

  get peakMegabytes(): number {
    return Math.max(...this.processes.map(peakMegabytes));
  }

  offsets(): Promise<number[]> {
    const { input, group, topics } = this.job;
    return input.client.log.committedOffsets(group, topics.transactions);
  }

  /** Waits until the group has committed this many events. Returns each step seen on the way. */
  async reach(goal = this.job.input.size): Promise<Sample[]> {
    const steps = [{ events: 0, time: performance.now(), cpu: this.cpuSeconds }];
    for (;;) {
      const events = sum(await this.offsets());
      const time = performance.now();
      if (events > steps.at(-1)!.events) steps.push({ events, time, cpu: this.cpuSeconds });
      if (events >= goal) return steps;
      await this.pause(steps.at(-1)!.time, `stopped at ${events} of ${goal} events`);
    }
  }

  /** Waits until every process has been given partitions, and returns those of each member. */
  async members(): Promise<Map<string, number[]>> {
    const { input, group, topics } = this.job;
    let members = new Map<string, number[]>();
    await this.until('did not form a group', async () => {
      members = await input.servers.members(group, topics.transactions);
      const working = [...members.values()].filter(({ length }) => length > 0);
      return working.length === this.processes.length;
    });
    return members;
  }

  async until(problem: string, holds: () => Promise<boolean>): Promise<void> {
    for (const since = performance.now(); !(await holds());) await this.pause(since, problem);
  }

  /** Waits for the next poll. Fails if a process has ended, or nothing has happened for long. */
  private async pause(since: number, problem: string): Promise<void> {
    const ended = this.processes.find(({ isRunning }) => !isRunning);
    if (ended || performance.now() - since > STALL_MS) {
      throw await (ended ?? this.processes[0]!).failure(`${this.job.group} ${problem}.`);
    }
    await sleep(POLL_MS);
  }

  async *committed(topic: string): AsyncGenerator<LogRecord[]> {
    const { client, partitions } = this.job.input;
    for (let partition = 0; partition < partitions; partition++) {
      yield* readToEnd(client.log, { topic, partition, offset: 0 });
    }
  }

  /** Fails unless history has one record for each input. Returns the number of alerts. */
  async checkOutput(): Promise<number> {
    const { input, group, topics } = this.job;
    const history = { size: 0, idSum: 0 };
    for await (const records of this.committed(topics.history)) {
      history.size += records.length;
      history.idSum += idSum(records.map(({ key }) => String(key)));
    }
    if (history.size !== input.size || history.idSum !== input.idSum) {
      const counts = `${history.size} history records for ${input.size} events`;
      throw new Error(`${group} did not write each id once: ${counts}.`);
    }
    let alerts = 0;
    for await (const records of this.committed(topics.alerts)) alerts += records.length;
    return alerts;
  }

  async stop(): Promise<void> {
    await Promise.all(this.processes.map(stop));
  }
}

/** Starts one process of a system with no state, and removes all that it made afterwards. */
export async function withRun<Result>(
  input: Input,
  name: SystemName,
  use: (run: Run) => Promise<Result>,
): Promise<Result> {
  const { bench, servers, client, partitions } = input;
  const directory = bench.folder(name);
  const group = basename(directory);
  const { transactions, labels } = client.topics;
  const topics = topicsOf(checkSettings({ prefix: group, topics: { transactions, labels } }));
  await ensureOutputTopics(client.log, topics, partitions, HISTORY_RETENTION);

  const job = { input, group, topics, directory };
  const run = new Run(job, await systems[name](job));
  try {
    run.addProcess();
    return await use(run);
  } finally {
    await run.stop();
    await Promise.all([servers.deleteTopics(group), servers.deleteKeys(group)]);
    await rm(directory, { recursive: true });
  }
}
