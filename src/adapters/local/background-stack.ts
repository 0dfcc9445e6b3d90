import { existsSync } from 'node:fs';
import { readFile, rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { z } from 'zod';
import { FraudlineError } from '../../domain/errors.js';
import { startLocalStack, type LocalStackOptions, type StackAddresses } from './local-stack.js';
import { birthOf } from './process-identity.js';
import { pollMs, stopLimitMs, type LocalServer } from './server.js';

const processSchema = z.object({ pid: z.int().min(2), birth: z.string() });
const recordSchema = z.object({
  version: z.literal(1),
  brokers: z.array(z.string()),
  redisUrl: z.string(),
  processes: z.array(processSchema),
});
type RecordedProcess = z.infer<typeof processSchema>;
type StackRecord = z.infer<typeof recordSchema>;

function recordFile(directory: string): string {
  return join(directory, 'stack.json');
}

async function readRecord(directory: string): Promise<StackRecord | null> {
  const file = recordFile(directory);
  if (!existsSync(file)) return null;
  try {
    return recordSchema.parse(JSON.parse(await readFile(file, 'utf8')));
  } catch (cause) {
    const message = `${file} cannot be read. Stop any Kafka and Redis that it started, and delete it.`;
    throw new FraudlineError('BAD_FILE', message, { cause });
  }
}

async function writeRecord(directory: string, record: StackRecord): Promise<void> {
  const file = recordFile(directory);
  await writeFile(`${file}.new`, `${JSON.stringify(record, null, 2)}\n`);
  await rename(`${file}.new`, file);
}

async function identify({ pid }: LocalServer): Promise<RecordedProcess> {
  const birth = pid === undefined ? null : await birthOf(pid);
  if (pid !== undefined && birth !== null) return { pid, birth };
  throw new FraudlineError('REFUSED', 'A server stopped just after it started. See its log.');
}

async function isRunning({ pid, birth }: RecordedProcess): Promise<boolean> {
  return (await birthOf(pid)) === birth;
}

function signal({ pid }: RecordedProcess, name: NodeJS.Signals): void {
  try {
    process.kill(pid, name);
  } catch (cause) {
    if ((cause as NodeJS.ErrnoException).code === 'ESRCH') return;
    const message = `Process ${pid} cannot be stopped. Run this as the user who started the stack.`;
    throw new FraudlineError('REFUSED', message, { cause });
  }
}

async function end(recorded: RecordedProcess): Promise<boolean> {
  if (!(await isRunning(recorded))) return false;
  signal(recorded, 'SIGTERM');
  const deadline = Date.now() + stopLimitMs;
  while (await isRunning(recorded)) {
    if (Date.now() > deadline) signal(recorded, 'SIGKILL');
    await sleep(pollMs);
  }
  return true;
}

/** Stops what `stackUp` started, and keeps the data. Returns whether anything was running. */
export async function stackDown(directory: string): Promise<boolean> {
  const record = await readRecord(directory);
  if (record === null) return false;
  const ended = await Promise.all(record.processes.map(end));
  await rm(recordFile(directory), { force: true });
  return ended.includes(true);
}

/** Starts a stack that outlives this process. One that is already up keeps its own ports. */
export async function stackUp(options: LocalStackOptions): Promise<StackAddresses> {
  const record = await readRecord(options.directory);
  if (record && (await Promise.all(record.processes.map(isRunning))).every(Boolean)) {
    return { brokers: record.brokers, redisUrl: record.redisUrl };
  }
  await stackDown(options.directory);

  const stack = await startLocalStack(options);
  const { brokers, redisUrl, kafka, redis } = stack;
  try {
    const processes = await Promise.all([kafka, redis].map(identify));
    await writeRecord(options.directory, { version: 1, brokers, redisUrl, processes });
  } catch (error) {
    await stack.stop();
    throw error;
  }
  // Only now can `stackDown` find them.
  kafka.release();
  redis.release();
  return { brokers, redisUrl };
}
