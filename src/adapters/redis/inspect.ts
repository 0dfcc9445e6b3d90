import type { Redis } from 'ioredis';
import { messageOf } from '../../domain/errors.js';
import type { Logger } from '../../ports/logger.js';
import type { RedisServer } from './clients.js';
import { Connection } from './connection.js';

/** Every command that the store's scripts run, with stand-ins for the arguments after the key. */
export const SCRIPT_COMMANDS: Record<string, string[]> = {
  GET: [],
  MGET: [],
  SET: ['x'],
  APPEND: ['x'],
  GETRANGE: ['0', '0'],
  DEL: [],
  PEXPIRE: ['1'],
  HGET: ['x'],
  HMGET: ['x'],
  HGETALL: [],
  HSET: ['x', 'x'],
  HINCRBY: ['x', '1'],
};

/** Asks, and runs none of them. Before Redis 7 a script cannot ask, and it returns nil. */
const deniedCommands = `
  if not redis.acl_check_cmd then return nil end
  local denied = {}
  for command, rest in pairs(cjson.decode(ARGV[1])) do
    if not redis.acl_check_cmd(command, KEYS[1], unpack(rest)) then table.insert(denied, command) end
  end
  return denied
`;

export interface RedisFacts {
  readonly address: string;
  /** What INFO says on each primary; nothing where it is denied. */
  readonly primaries: Partial<Record<string, string>>[];
  /** Null where Redis cannot say. */
  readonly denied: string[] | null;
}

/** A node that denies INFO, or is away, says nothing. */
export function infoOfPrimaries(
  { client }: Connection,
  section = 'default',
): Promise<RedisFacts['primaries']> {
  const infoOf = async (node: Redis): Promise<Record<string, string>> => {
    const lines = (await node.info(section).catch(() => '')).matchAll(/^(\w+):(.*?)\r?$/gm);
    return Object.fromEntries([...lines].map(([, name, value]) => [name!, value!]));
  };
  return Promise.all(('nodes' in client ? client.nodes('master') : [client]).map(infoOf));
}

/** Changes nothing. */
export async function inspectRedis(
  server: RedisServer,
  prefix: string,
  logger: Logger,
): Promise<RedisFacts> {
  const connection = await Connection.open(server, logger);
  try {
    const { address } = connection;
    const primaries = await infoOfPrimaries(connection);
    const denied = await connection
      .run<Buffer[] | null>(
        deniedCommands,
        [`${prefix}:{0}:doctor`],
        [JSON.stringify(SCRIPT_COMMANDS)],
      )
      .then(
        (names) => names?.map(String).sort() ?? null,
        (error: unknown) => {
          if (/NOPERM|unknown command/.test(messageOf(error))) return ['EVAL'];
          throw error;
        },
      );
    return { address, primaries, denied };
  } finally {
    await connection.close();
  }
}
