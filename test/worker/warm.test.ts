import { expect, it } from 'vitest';
import { partitioners } from '../../src/adapters/kafka/partitioners.js';
import { periodOf } from '../../src/domain/dataset.js';
import { DAY } from '../../src/domain/duration.js';
import { noProgress, type Progress } from '../../src/domain/progress.js';
import { warm } from '../../src/worker/warm.js';
import { asScoredRows, createRig, type Rig } from '../support/rig.js';
import { scoreOffline, smallBundle, smallDataset, transactionsOf } from '../support/samples.js';

const whole = smallDataset(3);
const earlier = await periodOf(whole, 0, whole.firstTime + 12 * DAY);
const later = await periodOf(whole, whole.firstTime + 12 * DAY, Infinity);

function warmUp(rig: Rig, progress: Progress = noProgress, signal = new AbortController().signal) {
  return warm(
    rig.context,
    { open: async () => earlier, partitioner: partitioners.murmur2, progress },
    signal,
  );
}

it('scores the stream as if the warm rows had been part of it, and alerts on none of them', async () => {
  const rig = await createRig(await smallBundle());
  await warmUp(rig);
  rig.startWorker();
  await rig.sendLabelsOf(later);
  await rig.publisher.sendTransactions(await transactionsOf(later));
  await rig.caughtUp();

  const history = await rig.history();
  const offline = await scoreOffline(whole, await smallBundle());
  expect(history.filter(({ warm }) => warm)).toHaveLength(earlier.size);
  expect(asScoredRows(history, await rig.alerts())).toEqual(
    offline.map((row, index) => (index < earlier.size ? row.with(3, 0) : row)),
  );
});

it('goes on where an interrupted warm-up stopped', async () => {
  const [rig, undisturbed] = await Promise.all(
    [0, 1].map(async () => createRig(await smallBundle(), { partitions: 3 })),
  );
  const interrupt = new AbortController();
  await expect(warmUp(rig!, () => interrupt.abort(), interrupt.signal)).rejects.toThrow();
  expect((await rig!.history()).length).toBeLessThan(earlier.size);

  await warmUp(rig!);
  await warmUp(undisturbed!);
  expect(await rig!.history()).toEqual(await undisturbed!.history());
});

it('does nothing once the group has read a transaction', async () => {
  const rig = await createRig(await smallBundle());
  const { stop } = rig.startWorker();
  await rig.publisher.sendTransactions(await transactionsOf(later));
  await rig.caughtUp();
  await stop();
  await warmUp(rig);
  expect(await rig.history()).toHaveLength(later.size);
});

it("still warms after someone has moved the group's offsets", async () => {
  const rig = await createRig(await smallBundle());
  const { log, group, topics } = rig.context;
  await rig.publisher.sendTransactions(await transactionsOf(later));
  const writer = await log.takeOver(group, topics.transactions, 0);
  await writer.commit([], later.size);
  await warmUp(rig);
  expect(await rig.history()).toHaveLength(earlier.size);
});
