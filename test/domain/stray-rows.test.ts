import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, vi } from 'vitest';
import { openDataset } from '../../src/adapters/files/open-dataset.js';
import { withoutStrayRows } from '../../src/domain/stray-rows.js';
import { scratchFolder } from '../support/scratch.js';

it.each([
  [2026, 20, []],
  [2062, 19, [[expect.stringMatching(/row 5 \(id "t4"\) is dated 2062-01-14.*end at 2026-01-29/)]]],
])('with a row dated %i, keeps %i of 20 and names the other', async (year, size, notices) => {
  const path = join(scratchFolder(), 'payments.csv');
  const rows = Array.from(
    { length: 20 },
    (_, at) => `t${at},${at === 4 ? year : 2026}-01-${10 + at},1,c,m`,
  );
  writeFileSync(path, ['id,time,amount,card,merchant', ...rows].join('\n'));
  const notice = vi.fn();
  const dataset = await withoutStrayRows(await openDataset(path), notice);
  expect(dataset).toMatchObject({ size, lastTime: Date.UTC(2026, 0, 29) });
  expect(notice.mock.calls).toEqual(notices);
});
