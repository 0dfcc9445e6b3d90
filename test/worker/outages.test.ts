import { expect, it } from 'vitest';
import { DAY, HOUR } from '../../src/domain/duration.js';
import { FraudlineError } from '../../src/domain/errors.js';
import { Publisher } from '../../src/topics/publisher.js';
import { createRig } from '../support/rig.js';
import { batchOf } from '../support/samples.js';
import { engineWith } from './crash-rig.js';

const { bundle, features } = engineWith();

it('stays not ready from one failed batch to the next, though recovery works between', async () => {
  const rig = await createRig(bundle);
  const { codec } = rig.context;
  const readiness: boolean[] = [];
  const decodeTransactions = (records) =>
    readiness.push(worker.ready) <= 2
      ? Promise.reject(new FraudlineError('UNAVAILABLE', 'The registry is away.'))
      : codec.decodeTransactions(records);
  const { worker } = rig.startWorker({ codec: { ...codec, decodeTransactions } });
  await rig.publisher.sendTransactions(batchOf([{ time: DAY }]));
  await rig.caughtUp();

  await expect.poll(() => worker.ready).toBe(true);
  expect(readiness).toEqual([true, false, false]);
  expect(await rig.deadLetters()).toEqual([]);
});

it('finds the past of a moved card, after a rebuild', async () => {
  const rig = await createRig(bundle, { partitions: 2, worker: { peerRefresh: '0s' } });
  const pay = async (partition: number, hour: number) => {
    const payment = batchOf([{ id: `${hour}`, time: DAY + hour * HOUR }]);
    await new Publisher(rig.context, () => partition).sendTransactions(payment);
    await rig.caughtUp();
  };
  const first = rig.startWorker();
  await pay(0, 1);
  await first.stop();
  rig.store.clear();

  rig.startWorker();
  await pay(1, 2);
  await pay(1, 3);

  const column = features.columns.findIndex(({ name }) => name === 'card.count.1d');
  expect((await rig.history()).map((row) => row.features[column])).toEqual([1, 2, 3]);
});
