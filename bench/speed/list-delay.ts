import { setTimeout as sleep } from 'node:timers/promises';
import { ListStore } from '../../src/registry/list-store.js';
import type { Bench } from './bench.js';
import { withInput } from './input.js';
import { firstOf } from './payments.js';
import { quantile, report } from './report.js';
import { withRun, type Run } from './run.js';

const ENTRIES = 10;
const PAYMENTS = 1000;
/** Longer than the target, or an entry that came too late would never be seen. */
const TTL_MS = 2000;
const POLL_MS = 5;

/** Null from a worker that cannot answer yet. */
async function blocks(url: string, card: string): Promise<boolean | null> {
  const response = await fetch(`${url}/v1/score`, {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify({ id: 'probe', time: Date.now(), amount: 1, card }),
  });
  const { action } = (await response.json()) as { action?: string };
  return response.ok ? action === 'block' : null;
}

/** The milliseconds from `since` until every worker has given this answer. */
async function delayUntil(
  urls: string[],
  card: string,
  isBlocked: boolean,
  since: number,
): Promise<number> {
  const polls = urls.map(async (url) => {
    while ((await blocks(url, card)) !== isBlocked) {
      if (Date.now() > since + TTL_MS) {
        throw new Error(
          `After ${TTL_MS} ms, ${url} ${isBlocked ? 'does not block' : 'blocks'} ${card}.`,
        );
      }
      await sleep(POLL_MS);
    }
  });
  await Promise.all(polls);
  return Date.now() - since;
}

async function readyUrls(run: Run): Promise<string[]> {
  await run.members();
  await run.reach();
  const logs = await Promise.all(run.processes.map((child) => child.output()));
  const urls = logs.map((log) => /"url":"([^"]+)"/.exec(log)![1]!);
  for (const url of urls) {
    await run.until('did not score', async () => (await blocks(url, 'unlisted')) === false);
  }
  return urls;
}

/** How soon two idle workers, with the rules and the long list, act on a new entry and on its expiry. */
export function reportListDelay(bench: Bench): Promise<void> {
  return withInput(bench, 4, async (input) => {
    await input.load(firstOf(await bench.payments(), PAYMENTS).batches());
    await withRun(input, 'fraudline-rules', async (run) => {
      run.addProcess();
      const urls = await readyUrls(run);
      const store = new ListStore({ ...input.client, topics: run.job.topics }, null);
      const starts: number[] = [];
      const ends: number[] = [];
      for (let entry = 0; entry < ENTRIES; entry++) {
        const [value, addedAt] = [`listed-${entry}`, Date.now()];
        const expiresAt = addedAt + TTL_MS;
        await store.add('block:card', [{ value, expiresAt }], 'bench');
        starts.push(await delayUntil(urls, value, true, addedAt));
        await sleep(Math.max(0, expiresAt - Date.now()));
        ends.push(await delayUntil(urls, value, false, expiresAt));
      }
      report('a list entry blocks on two workers after', starts, 'ms');
      report('  at worst', [quantile(starts, 1)], 'ms', { atMost: 1000 });
      report('  and ends on both, after its expiry', ends, 'ms');
    });
  });
}
