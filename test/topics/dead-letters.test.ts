import { expect, it } from 'vitest';
import { DAY } from '../../src/domain/duration.js';
import { readDeadLetters, resendMatching } from '../../src/topics/dead-letters.js';
import { recordsOf } from '../adapters/kafka/support.js';
import { createRig } from '../support/rig.js';
import { batchOf, smallBundle } from '../support/samples.js';

const none = { sent: 0, alreadySent: 0, returned: 0 };

/** A worker has set aside one payment dated two days ahead, and these texts. */
async function setUp(...garbage: string[]) {
  const rig = await createRig(await smallBundle());
  const { context, log } = rig;
  const worker = rig.startWorker();
  await rig.publisher.sendTransactions(batchOf([{ id: 'early', time: Date.now() + 2 * DAY }]));
  await log.append(context.topics.transactions, 0, recordsOf(...garbage));
  await rig.caughtUp();

  async function resend(filter = {}, again = false) {
    const summary = await resendMatching(context, filter, again);
    await rig.caughtUp();
    return summary;
  }
  async function statuses(filter = {}) {
    const found = [];
    for await (const { status } of readDeadLetters(context, filter)) found.push(status);
    return found;
  }
  return { rig, worker, resend, statuses };
}

it('scores a record once after its cause is fixed, however often it is resent', async () => {
  const { rig, worker, resend, statuses } = await setUp('garbage');
  await worker.stop();
  rig.startWorker({ settings: { ...rig.context.settings, clockSkew: '3d' } });

  expect(await resend({ code: 'FUTURE_TIME' })).toEqual({ ...none, sent: 1 });
  expect(await resend({ code: 'FUTURE_TIME' }, true)).toEqual({ ...none, alreadySent: 1 });
  expect(await rig.history()).toMatchObject([{ transactionId: 'early' }]);
  expect(await statuses()).toEqual(['resent', 'waiting']);
});

it('sends one that came back only when asked to', async () => {
  const { resend, statuses } = await setUp();
  await resend();
  expect(await resend()).toEqual({ sent: 0, alreadySent: 1, returned: 1 });
  expect(await statuses()).toEqual(['resent', 'returned']);

  expect(await resend({}, true)).toEqual({ ...none, sent: 1, alreadySent: 1 });
  expect(await statuses()).toEqual(['resent', 'resent', 'returned']);
});

it('sends identical records as one', async () => {
  const { resend } = await setUp('same', 'same', 'other');
  expect(await resend()).toEqual({ ...none, sent: 3, alreadySent: 1 });
});

it('picks by the place of the original', async () => {
  const { resend, statuses } = await setUp('a', 'b');
  expect(await statuses({ partition: 1 })).toEqual([]);
  expect(await resend({ partition: 0, offset: 1 })).toEqual({ ...none, sent: 1 });
  expect(await statuses()).toEqual(['waiting', 'resent', 'waiting', 'returned']);
});

it('lets only one of two simultaneous resends send', async () => {
  const { rig, statuses } = await setUp();
  await Promise.allSettled([1, 2].map(() => resendMatching(rig.context, {}, false)));
  await rig.caughtUp();
  expect(await statuses()).toEqual(['resent', 'returned']);
});

it('refuses a ledger from a later release', async () => {
  const { rig, resend } = await setUp();
  await resend();
  await rig.log.append(`${rig.context.topics.deadLetters}.resent`, 0, recordsOf('{"version":2}'));
  await expect(resend()).rejects.toMatchObject({ code: 'BAD_STORED_DATA' });
});
