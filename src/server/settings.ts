import { z } from 'zod';
import { positiveDuration } from '../domain/duration.js';

/** The `server` section of the config. */
export const serverSettings = z.strictObject({
  host: z.string().min(1).default('127.0.0.1').describe('The address to listen on.'),
  port: z.int().min(0).max(65535).default(9464).describe('The port. 0 picks a free one.'),
  token: z
    .string()
    .min(1)
    .optional()
    .describe('The bearer token for the API and the live page. Give it in the environment.'),
  tokenFile: z.string().min(1).optional().describe('The path of a file that holds that token.'),
  adminToken: z
    .string()
    .min(1)
    .optional()
    .describe(
      'The bearer token for routes that change lists or stored data. Without it, they are closed.',
    ),
  adminTokenFile: z
    .string()
    .min(1)
    .optional()
    .describe('The path of a file that holds that token.'),
  maxBodyBytes: z.int().min(1).default(1_048_576).describe('The largest body of a request.'),
  maxBodiesBytes: z
    .int()
    .min(1)
    .default(67_108_864)
    .describe(
      'The most bytes of all bodies in hand. Beyond it, the oldest unfinished ones get 429.',
    ),
  bodyTimeout: positiveDuration.default('10s').describe('How long a body may take to arrive.'),
  scoreTimeout: positiveDuration
    .default('2s')
    .describe('How long `/v1/score` waits for Redis before it answers 503.'),
  maxBatch: z.int().min(1).default(1000).describe('The most items in one request.'),
  decideTimeout: positiveDuration
    .default('2s')
    .describe('How long `/v1/decide` waits before it says that the decision is pending.'),
  maxPending: z
    .int()
    .min(1)
    .default(5000)
    .describe('The most items being scored or published at once. More are answered with 429.'),
});

export type ServerSettings = z.output<typeof serverSettings>;
