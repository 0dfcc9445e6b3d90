import { badFile } from '../adapters/files/bad-file.js';
import { readListFile } from '../adapters/files/list-file.js';
import { checkSettings } from '../config/load-settings.js';
import { entityKey } from '../config/security.js';
import type { Settings } from '../config/settings.js';
import { FraudlineError } from '../domain/errors.js';
import { idHasher } from '../domain/pseudonymize.js';
import { ListFeed } from '../registry/list-feed.js';
import { checkListName, entryProblem, expiryOf, type NewEntry } from '../registry/list-store.js';
import {
  listWarning,
  pageOfList,
  summariseLists,
  type ListPage,
  type ListQuery,
  type ListSummary,
} from '../registry/list-view.js';
import { ModelRegistry } from '../registry/model-registry.js';
import type { TopicClient } from '../topics/topic-client.js';
import { authorOf } from './author.js';
import { openPlainClient, withClient } from './connections.js';
import type { CommonOptions } from './data-files.js';
import { liveEngine } from './live-engine.js';
import { requireKey } from './privacy.js';

export interface AddOptions extends CommonOptions {
  /** How long the entries last, such as `1d`. By default, until they are removed. */
  readonly ttl?: string | undefined;
  readonly note?: string | undefined;
  /** Who is adding them. By default, the system's user and host. */
  readonly by?: string | undefined;
}

export interface Added {
  readonly list: string;
  readonly added: number;
  readonly expiresAt: number | null;
  readonly warnings: string[];
}

function withLists<Result>(
  { settings: given }: CommonOptions,
  work: (feed: ListFeed, client: TopicClient, settings: Settings) => Promise<Result>,
): Promise<Result> {
  const settings = checkSettings(given);
  const hashId = idHasher(entityKey(settings.security));
  return withClient(openPlainClient(settings), (client) => {
    requireKey(client, settings);
    return work(new ListFeed(client, hashId), client, settings);
  });
}

function add(
  list: string,
  entries: NewEntry[],
  expiresAt: number | null,
  options: AddOptions,
): Promise<Added> {
  return withLists(options, async ({ store }, client, settings) => {
    const engine = await liveEngine(await new ModelRegistry(client).read(), settings);
    const warning = listWarning(list, engine);
    await store.add(list, entries, authorOf(options));
    return { list, added: entries.length, expiresAt, warnings: warning ? [warning] : [] };
  });
}

/** Each value is an id, an IP range such as `10.0.0.0/8`, or a prefix such as `411111*`. */
export async function addToList(
  list: string,
  values: string[],
  options: AddOptions = {},
): Promise<Added> {
  const { note } = options;
  const expiresAt = expiryOf(options.ttl);
  return add(
    list,
    values.map((value) => ({ value, expiresAt, note })),
    expiresAt,
    options,
  );
}

/** Adds all of a file's values or, if one is bad, none. The list's other entries stay. */
export async function importList(
  list: string,
  path: string,
  options: AddOptions = {},
): Promise<Added> {
  checkListName(list);
  const expiresAt = expiryOf(options.ttl);
  const entries = (await readListFile(path)).map(({ line, value, ttl, note = options.note }) => {
    try {
      const entry = { value, note, expiresAt: ttl === undefined ? expiresAt : expiryOf(ttl) };
      const problem = entryProblem(entry);
      if (problem === undefined) return entry;
      throw new FraudlineError('BAD_USAGE', `${problem}.`);
    } catch (error) {
      throw error instanceof FraudlineError ? badFile({ path, line }, error.message) : error;
    }
  });
  if (entries.length === 0) throw badFile({ path }, 'there are no values. Give one a line.');
  return add(list, entries, expiresAt, options);
}

/** With `expired`, it deletes the records of the entries that have ended. */
export async function removeFromList(
  list: string,
  values: string[],
  options: CommonOptions & { readonly expired?: boolean | undefined } = {},
): Promise<{ list: string; removed: number }> {
  if ((values.length === 0) !== (options.expired === true)) {
    throw new FraudlineError('BAD_USAGE', 'Give values to remove, or --expired, but not both.');
  }
  return withLists(options, async ({ store }) => ({
    list,
    removed: await (options.expired ? store.removeExpired(list) : store.remove(list, values)),
  }));
}

export function showLists(options: CommonOptions = {}): Promise<ListSummary[]> {
  return withLists(options, async (feed) => {
    await feed.catchUp();
    return summariseLists(feed.lists);
  });
}

export function showList(list: string, options: CommonOptions & ListQuery = {}): Promise<ListPage> {
  return withLists(options, async (feed) => {
    await feed.catchUp();
    return pageOfList(feed.lists, feed.store, list, options);
  });
}
