import type { Codec } from '../ports/codec.js';
import type { Logger } from '../ports/logger.js';
import type { Log } from '../ports/message-log.js';
import type { Topics } from '../ports/topic-names.js';

/** What it takes to read and write our topics. */
export interface Channel {
  readonly log: Log;
  readonly codec: Codec;
  readonly topics: Topics;
  readonly logger: Logger;
}
