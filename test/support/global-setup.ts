import { once } from 'node:events';
import { mkdtemp, rm } from 'node:fs/promises';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { TestProject } from 'vitest/node';
import { messageOf } from '../../src/domain/errors.js';
import type { ServicesAnswer } from './services.js';

declare module 'vitest' {
  export interface ProvidedContext {
    servicesUrl: string;
    /** For what one test file makes and the others can reuse. */
    runFolder: string;
  }
}

const cleanUps: (() => Promise<void>)[] = [];

async function findServices(): Promise<ServicesAnswer> {
  const { FRAUDLINE_TEST_BROKERS: brokers, FRAUDLINE_TEST_REDIS: redisUrl } = process.env;
  if (brokers && redisUrl) return { services: { brokers: brokers.split(','), redisUrl } };

  const { startLocalStack, whyNoLocalStack } = await import('../../src/adapters/local/index.js');
  const skip = await whyNoLocalStack();
  if (skip !== null) return { skip };

  const directory = await mkdtemp(join(tmpdir(), 'fraudline-test-stack-'));
  cleanUps.push(() => rm(directory, { recursive: true, force: true }));
  const stack = await startLocalStack({ directory });
  cleanUps.push(() => stack.stop());
  return {
    services: {
      brokers: brokers ? brokers.split(',') : stack.brokers,
      redisUrl: redisUrl || stack.redisUrl,
    },
  };
}

/** Test files ask for the servers over HTTP, so a run in which none asks never starts them. */
export default async function setUp(project: TestProject): Promise<() => Promise<void>> {
  let answer: Promise<ServicesAnswer> | undefined;
  const server = createServer(async (_request, response) => {
    answer ??= findServices().catch((error) => ({ failure: messageOf(error) }));
    response.setHeader('connection', 'close').end(JSON.stringify(await answer));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  project.provide('servicesUrl', `http://127.0.0.1:${(server.address() as AddressInfo).port}`);
  const runFolder = await mkdtemp(join(tmpdir(), 'fraudline-test-run-'));
  cleanUps.push(() => rm(runFolder, { recursive: true, force: true }));
  project.provide('runFolder', runFolder);

  return async () => {
    server.close();
    await answer;
    for (const cleanUp of cleanUps.splice(0).reverse()) await cleanUp();
  };
}
