import { expect, it, onTestFinished, vi } from 'vitest';
import { DAY } from '../../../src/domain/duration.js';
import { noProgress } from '../../../src/domain/progress.js';
import {
  openLabelledHistory,
  type LabelledHistory,
} from '../../../src/topics/export/labelled-history.js';
import { batchOf } from '../../support/samples.js';
import { channelOn } from '../../registry/support.js';
import { createTopics, label, record } from './support.js';

async function rowsOf(history: LabelledHistory) {
  const rows = [];
  for await (const { transactions, labels } of history.batches()) {
    const { ids, amounts } = transactions;
    rows.push(...ids.map((id, row) => ({ id, amount: amounts[row], label: labels[row] })));
  }
  return rows;
}

it('joins the latest label, and takes silence as legitimate only after the delay', async () => {
  const client = channelOn();
  await createTopics(client);
  //  day   0 ... 3 | 4 ... 10      with a delay of 7 days, rows up to day 3 are mature
  const cases = [
    { day: 3, verdicts: [], expected: 0 },
    { day: 0, verdicts: [false, true], expected: 1 },
    { day: 0, verdicts: [true, false], expected: 0 },
    { day: 0, verdicts: [true, null], expected: 0 },
    { day: 4, verdicts: [], expected: -1 },
    { day: 4, verdicts: [true, false], expected: 0 },
    { day: 4, verdicts: [true, null], expected: -1 },
    { day: 10, verdicts: [true, true], expected: 1 },
  ];
  await record(client, 0, batchOf(cases.map(({ day }) => ({ time: day * DAY }))));
  await client.log.append(client.topics.labels, 0, [{ key: null, value: Buffer.from('bad') }]);
  for (const [row, { day, verdicts }] of cases.entries()) {
    for (const fraud of verdicts) await label(client, `t${row}`, fraud, day * DAY);
  }
  const rows = await rowsOf(
    await openLabelledHistory(client, { labelDelay: 7 * DAY, stoppedBy: [] }, noProgress),
  );
  expect(rows.map(({ label }) => label)).toEqual(cases.map(({ expected }) => expected));
  expect(client.logger.warn).toHaveBeenCalledOnce();
});

it('gives the latest record of each id as history stood, whichever partition has it', async () => {
  const client = channelOn();
  await createTopics(client);
  vi.useFakeTimers({ toFake: ['Date'] });
  onTestFinished(() => void vi.useRealTimers());
  const write = (partition: number, amount: number, ...ids: string[]) => {
    vi.setSystemTime(amount);
    return record(client, partition, batchOf(ids.map((id) => ({ id, time: 0, amount }))));
  };
  const others = Array.from({ length: 3000 }, (_, at) => `other${at}`);
  await write(1, 1, 'moved', 'twice', 'erased', ...others);
  await write(0, 2, 'moved');
  await write(1, 3, 'twice');
  await client.log.append(client.topics.history, 1, [{ key: Buffer.from('erased'), value: null }]);
  const history = await openLabelledHistory(client, { labelDelay: DAY, stoppedBy: [] }, noProgress);
  await write(0, 4, 'late', 'twice');
  expect((await rowsOf(history)).map(({ id, amount }) => [id, amount])).toEqual([
    ['moved', 2],
    ...others.map((id) => [id, 1]),
    ['twice', 3],
  ]);
});
