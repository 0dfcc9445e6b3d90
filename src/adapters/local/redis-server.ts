import { join } from 'node:path';
import { loopback } from './ports.js';
import { LocalServer } from './server.js';

export interface RedisSettings {
  /** Arguments for redis-server, which win over ours. */
  readonly redisArguments?: string[];
}

/** It saves when it is stopped and every five minutes, so after a kill it comes back older. */
export function prepareRedis(
  directory: string,
  port: number,
  program: string,
  { redisArguments = [] }: RedisSettings,
): LocalServer {
  const command = {
    program,
    args: ['--bind', loopback, '--port', String(port), '--save', '300', '1', ...redisArguments],
    directory,
    logFile: join(directory, 'redis.log'),
  };
  return new LocalServer('Redis', port, command, /Ready to accept connections/);
}
