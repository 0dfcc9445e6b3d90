import { z } from 'zod';

/** The `server` section of the config. */
export const serverSettings = z.strictObject({
  host: z.string().min(1).default('127.0.0.1').describe('The address to listen on.'),
  port: z.int().min(0).max(65535).default(9464).describe('The port. 0 picks a free one.'),
});

export type ServerSettings = z.output<typeof serverSettings>;
