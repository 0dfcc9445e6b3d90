import { expect, it } from 'vitest';
import { periodOf } from '../../src/domain/dataset.js';
import { DAY } from '../../src/domain/duration.js';
import { Engine } from '../../src/engine/engine.js';
import { createRig } from '../support/rig.js';
import {
  scoreOffline,
  smallBundle,
  smallDataset,
  trainSmall,
  transactionsOf,
} from '../support/samples.js';

it('scores a shadow with other features as it scores alone, once its state is filled from history', async () => {
  const live = await smallBundle();
  const network = { pretrainEpochs: 1, epochRows: 1000 };
  const shadow = await trainSmall({
    features: { set: 'handbook' },
    model: { kind: 'logistic', network },
  });
  const dataset = await periodOf(smallDataset(2), -Infinity, Date.UTC(2018, 3, 13));
  const cut = dataset.firstTime + 9 * DAY;
  const rig = await createRig(live);
  const send = async (from: number, to: number) => {
    await rig.publisher.sendTransactions(await transactionsOf(await periodOf(dataset, from, to)));
    await rig.caughtUp();
  };
  await rig.sendLabelsOf(dataset);
  const { worker, events } = rig.startWorker();
  await send(-Infinity, cut);
  const before = (await rig.history()).length;

  // The pipeline starts again for the shadow, and once more when its state is full.
  const starts = () => events.filter(({ type }) => type === 'counters').length;
  const startsBefore = starts();
  worker.deploy({ ...rig.context, engine: new Engine(live, { shadow }) });
  await expect.poll(starts).toBe(startsBefore + 2);
  await send(cut, Infinity);

  const history = await rig.history();
  const [own, theirs] = [await scoreOffline(dataset, live), await scoreOffline(dataset, shadow)];
  expect(history.length).toBeGreaterThan(before + 100);
  expect(history.filter(({ score }, row) => score !== own[row][1]).length).toBe(0);
  const expected = (row: number) => (row < before ? null : theirs[row][1]);
  expect(history.filter(({ shadowScore }, row) => shadowScore !== expected(row)).length).toBe(0);
});
