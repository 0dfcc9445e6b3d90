// A broker lets about ten seconds' worth through at once, so the share of the quota can pass 1.
import { parseArgs } from 'node:util';
import { workOffUnderQuota } from './work-off.js';

const { values } = parseArgs({
  options: {
    payments: { type: 'string', default: '160000' },
    'kib-per-second': { type: 'string', default: '512' },
  },
});
const quota = 1024 * Number(values['kib-per-second']);
console.table(await workOffUnderQuota(Number(values.payments), quota, 300_000));
