import { randomBytes } from 'node:crypto';
import { describe, inject } from 'vitest';
import { skipSuite } from './conditions.js';

export interface Services {
  readonly brokers: string[];
  readonly redisUrl: string;
}

export type ServicesAnswer = { services: Services } | { skip: string } | { failure: string };

/** The whole run shares one Kafka and one Redis: keep apart with `uniquePrefix`, and stop neither. */
export function describeWithServices(
  name: string,
  suite: (services: Services) => void | Promise<void>,
): void {
  describe(name, async () => {
    const response = await fetch(inject('servicesUrl'));
    const answer = (await response.json()) as ServicesAnswer;
    if ('failure' in answer) throw new Error(answer.failure);
    if ('skip' in answer) return skipSuite(name, answer.skip);
    return suite(answer.services);
  });
}

/** A name for topics, groups and Redis keys that no other test uses. */
export function uniquePrefix(): string {
  return `test-${randomBytes(6).toString('hex')}`;
}
