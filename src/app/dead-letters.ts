import { checkSettings } from '../config/load-settings.js';
import { requireTopic } from '../topics/create-topics.js';
import {
  readDeadLetters,
  resendMatching,
  type DeadLetterFilter,
  type ListedDeadLetter,
  type ResendSummary,
} from '../topics/dead-letters.js';
import type { TopicClient } from '../topics/topic-client.js';
import { openPlainClient, withClient } from './connections.js';
import type { CommonOptions } from './data-files.js';

type DeadLetterOptions = DeadLetterFilter & Pick<CommonOptions, 'settings'>;

export interface ResendOptions extends DeadLetterOptions {
  /** Also send those that were sent before and came back. */
  readonly again?: boolean | undefined;
}

/** Calls `onLetter` with each dead letter that matches, and returns how many did. */
export function listDeadLetters(
  onLetter: (letter: ListedDeadLetter) => void,
  options: DeadLetterOptions = {},
): Promise<number> {
  return withDeadLetters(options, async (client) => {
    let total = 0;
    for await (const letter of readDeadLetters(client, options)) {
      onLetter(letter);
      total++;
    }
    return total;
  });
}

/** Puts the originals back where they came from. A second call sends none of them again. */
export function resendDeadLetters(options: ResendOptions = {}): Promise<ResendSummary> {
  return withDeadLetters(options, (client) =>
    resendMatching(client, options, options.again ?? false),
  );
}

function withDeadLetters<Result>(
  options: DeadLetterOptions,
  work: (client: TopicClient) => Promise<Result>,
): Promise<Result> {
  const settings = checkSettings(options.settings);
  return withClient(openPlainClient(settings), async (client) => {
    await requireTopic(client.log, client.topics.deadLetters);
    return work(client);
  });
}
