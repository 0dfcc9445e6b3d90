import { z } from 'zod';
import { duration, positiveDuration } from '../domain/duration.js';

/** The `worker` section of the config. */
export const workerSettings = z.strictObject({
  batchSize: z.int().min(1).default(20_000).describe('The most transactions in one commit.'),
  commitEvery: duration
    .default('15ms')
    .describe("The least time between a partition's commits, unless it has a backlog."),
  checkpointEvery: duration
    .default('2s')
    .describe('How often changed state is written to Redis. With a backlog, five times this.'),
  peerRefresh: duration
    .default('5s')
    .describe("How long other partitions' tiles are used before they are read again."),
  cacheMegabytes: z
    .number()
    .positive()
    .default(128)
    .describe("Memory for cached entities, shared by the worker's partitions."),
  clockSkew: duration
    .default('1d')
    .describe(
      "A transaction dated this far after its record's timestamp, or after now, is dead-lettered.",
    ),
  topicRefresh: positiveDuration.default('30s').describe('How often to look for added partitions.'),
  sessionTimeout: positiveDuration
    .default('10s')
    .describe('How long a silent worker keeps its partitions.'),
});

export type WorkerSettings = z.output<typeof workerSettings>;
