import type { Codec } from '../ports/codec.js';
import type { Logger } from '../ports/logger.js';
import type { MessageLog } from '../ports/message-log.js';
import type { Topics } from '../ports/topic-names.js';

/** What it takes to read and write our topics. */
export interface TopicClient {
  readonly log: MessageLog;
  readonly codec: Codec;
  readonly topics: Topics;
  readonly logger: Logger;
}
