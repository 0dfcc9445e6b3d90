import { checkSettings } from '../config/load-settings.js';
import { requireTopic } from '../topics/create-topics.js';
import {
  readDeadLetters,
  resendMatching,
  type DeadLetterFilter,
  type ListedDeadLetter,
  type ResendSummary,
} from '../topics/dead-letters.js';
import type { Channel } from '../topics/topic-client.js';
import { openPlainChannel } from './connections.js';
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
  return withChannel(options, async (channel) => {
    let total = 0;
    for await (const letter of readDeadLetters(channel, options)) {
      onLetter(letter);
      total++;
    }
    return total;
  });
}

/** Puts the originals back where they came from. A second call sends none of them again. */
export function resendDeadLetters(options: ResendOptions = {}): Promise<ResendSummary> {
  return withChannel(options, (channel) =>
    resendMatching(channel, options, options.again ?? false),
  );
}

async function withChannel<Result>(
  options: DeadLetterOptions,
  work: (channel: Channel) => Promise<Result>,
): Promise<Result> {
  const settings = checkSettings(options.settings);
  const channel = await openPlainChannel(settings);
  try {
    await requireTopic(channel.log, channel.topics.deadLetters);
    return await work(channel);
  } finally {
    await channel.log.close();
  }
}
