import { join } from 'node:path';
import { FraudlineError } from '../../domain/errors.js';
import { loopback } from './ports.js';
import { outputOf } from './requirements.js';
import { LocalServer } from './server.js';

export interface RedisSettings {
  /** Arguments for redis-server, which win over ours. */
  readonly redisArguments?: string[];
}

/** The system's own build gets security updates. The bundled one is for systems that have none. */
async function findRedis(bundled: string | undefined): Promise<string> {
  for (const program of ['redis-server', bundled]) {
    if (program !== undefined && (await outputOf(program, '--version')) !== null) return program;
  }
  throw new FraudlineError(
    'REFUSED',
    'The Redis that Maven fetched does not run on this system. Install redis-server.',
  );
}

/** It saves when it is stopped and every five minutes, so after a kill it comes back older. */
export async function prepareRedis(
  directory: string,
  port: number,
  bundled: string | undefined,
  { redisArguments = [] }: RedisSettings,
): Promise<LocalServer> {
  const command = {
    program: await findRedis(bundled),
    args: ['--bind', loopback, '--port', String(port), '--save', '300', '1', ...redisArguments],
    directory,
    logFile: join(directory, 'redis.log'),
  };
  return new LocalServer('Redis', port, command, /Ready to accept connections/);
}
