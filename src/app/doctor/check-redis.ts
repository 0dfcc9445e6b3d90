import type { RedisFacts } from '../../adapters/redis/inspect.js';
import type { Settings } from '../../config/settings.js';
import { findingsOn, type Finding } from '../../topics/checks/finding.js';
import { createLogger, redisServer } from '../connections.js';

const OLDEST_VERSION = 6;
const NEARLY_FULL = 0.85;

const { ok, warning, problem } = findingsOn('redis');

function* checkPrimary(address: string, info: RedisFacts['primaries'][number]): Generator<Finding> {
  const { redis_version: version, valkey_version: valkey, maxmemory_policy: policy } = info;
  if (version === undefined) {
    const cure = 'Ask for +info, or ask whether maxmemory-policy is noeviction.';
    yield warning(`Redis at ${address} denies INFO, so its eviction policy is unknown.`, cure);
    return;
  }
  const server = `${valkey ? `Valkey ${valkey}` : `Redis ${version}`} at ${address}`;
  const limit = Number(info.maxmemory);
  if (parseInt(version) < OLDEST_VERSION) {
    yield warning(
      `${server} is older than any that was tested.`,
      `Ask for ${OLDEST_VERSION} or later.`,
    );
  }
  if (info.role === 'slave') {
    yield problem(`${server} is a replica, and takes no writes.`, "Give the primary's address.");
  }
  if (limit > 0 && policy !== 'noeviction') {
    yield problem(
      `${server} evicts keys when it is full (${policy ?? 'no policy given'}), and state must then be rebuilt from history.`,
      'Ask for maxmemory-policy noeviction.',
    );
  } else yield ok(`${server} does not evict.`);
  if (limit > 0 && Number(info.used_memory) > NEARLY_FULL * limit) {
    const used = `${info.used_memory_human!} of ${info.maxmemory_human!}`;
    yield warning(`${server} has used ${used}.`, 'Ask for more memory.');
  }
}

export async function checkRedis(settings: Settings): Promise<Finding[]> {
  const { inspectRedis, SCRIPT_COMMANDS } = await import('../../adapters/redis/inspect.js');
  const prefix = settings.redisPrefix ?? settings.prefix;
  const quiet = createLogger({ ...settings, logLevel: 'silent' });
  const { address, primaries, denied } = await inspectRedis(redisServer(settings), prefix, quiet);
  const rule = (commands: string[]): string =>
    `Ask for the ACL rules ~${prefix}:* ${commands.map((name) => `+${name.toLowerCase()}`).join(' ')}`;
  const all = ['EVAL', ...Object.keys(SCRIPT_COMMANDS)];
  const findings = primaries.flatMap((info) => [...checkPrimary(address, info)]);
  if (denied === null)
    findings.push(ok('Scripts run. This Redis cannot say which commands they may use.'));
  else if (denied.length === 0)
    findings.push(ok('This login may run every command that is needed.'));
  else {
    const message = `This login may not run ${denied.join(', ')} on keys that start with ${prefix}:.`;
    findings.push(problem(message, rule(denied.includes('EVAL') ? all : denied)));
  }
  // The primaries of a cluster mostly say the same.
  return [...new Map(findings.map((finding) => [finding.message, finding])).values()];
}
