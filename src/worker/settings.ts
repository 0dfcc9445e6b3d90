import { z } from 'zod';
import { duration, positiveDuration } from '../domain/duration.js';

/** The `worker` section of the config. */
export const workerSettings = z.strictObject({
  batchSize: z
    .int()
    .min(1)
    // V8 maps fresh pages for each array of over about 16,380 items.
    .default(16_000)
    .describe(
      'The most transactions in one commit. Many features, or a full cache, make it fewer.',
    ),
  commitEvery: duration
    .default('15ms')
    .describe("The least time between a worker's commits, unless it has a backlog."),
  checkpointEvery: duration
    .default('200ms')
    .describe(
      'How often changed state is written to Redis. A lone worker with a backlog takes about 5 s.',
    ),
  peerRefresh: duration
    .default('100ms')
    .describe("How long other workers' part of a shared entity is used before it is read again."),
  maxDrift: positiveDuration
    .default('1h')
    .describe('In a backlog, how far in event time a worker may run ahead of the others.'),
  cacheMegabytes: z
    .number()
    .positive()
    .default(242)
    .describe(
      'Memory for recent ids and cached entities. The entities get at least a third of it.',
    ),
  clockSkew: duration
    .default('1d')
    .describe(
      "A transaction dated this far after its record's timestamp, or after now, is dead-lettered.",
    ),
  topicRefresh: positiveDuration.default('30s').describe('How often to look for added partitions.'),
  stallTimeout: positiveDuration
    .default('15s')
    .describe('How long records may wait with none committed, before the worker is not ready.'),
  sessionTimeout: positiveDuration
    .default('10s')
    .describe('How long a silent worker keeps its partitions.'),
});

export type WorkerSettings = z.output<typeof workerSettings>;
