import { join } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { exportHistory } from '../../src/app/export-history.js';
import { DAY } from '../../src/domain/duration.js';
import { ModelRegistry } from '../../src/registry/model-registry.js';
import { openKafka } from '../adapters/kafka/support.js';
import { bundleNumber, channelOn } from '../registry/support.js';
import { describeUnless } from '../support/conditions.js';
import { python, runPython, whyNoPython } from '../support/python.js';
import { batchOf } from '../support/samples.js';
import { scratchFolder } from '../support/scratch.js';
import { describeWithServices, uniquePrefix } from '../support/services.js';
import { createTopics, label, record } from '../topics/export/support.js';

const SLOW = 600_000;
const REQUIREMENTS = 'requirements-pyarrow.txt';

describeUnless(await whyNoPython(), 'pyarrow', () => {
  describeWithServices('reads the export', ({ brokers }) => {
    beforeAll(async () => void (await python(REQUIREMENTS)), SLOW);

    async function setUp() {
      const prefix = uniquePrefix();
      const client = channelOn(await openKafka(brokers), prefix);
      await createTopics(client);
      const exported = async () => {
        const out = join(scratchFolder(), 'history.parquet');
        await exportHistory({ out, settings: { brokers, prefix } });
        return runPython('read_parquet.py', out, REQUIREMENTS);
      };
      return { client, exported };
    }

    it('with exact ids, typed columns and nulls, over row groups', { timeout: SLOW }, async () => {
      const { client, exported } = await setUp();
      const version = await new ModelRegistry(client).push(await bundleNumber(1), {
        origin: 'push',
      });
      const [first, second] = version.features.map((name) => `feature.${name}`);
      const rows = Array.from({ length: 51_000 }, (_, at) => ({ id: `t${at}`, time: at }));
      const odd = [
        { id: '12345678901234567891', time: 1, card: '007', amount: 0.1 },
        { id: '=東京', time: 9 * DAY, merchant: null },
      ];
      await record(client, 0, batchOf(rows), { featureSet: version.featureSet });
      await record(client, 1, batchOf(odd), { featureSet: version.featureSet });
      await label(client, odd[0]!.id, true);

      const { rowGroups, types, columns } = await exported();
      expect(rowGroups).toBe(2);
      expect(types).toMatchObject({
        id: 'string',
        time: 'timestamp[ms, tz=UTC]',
        amount: 'double',
        label: 'int32',
        score: 'float',
      });
      expect(columns.id).toEqual([...rows, ...odd].map(({ id }) => id));
      const lastTwo = Object.keys(columns).map((name) => [name, columns[name].slice(-2)]);
      expect(Object.fromEntries(lastTwo)).toMatchObject({
        time: [1, 9 * DAY],
        card: ['007', 'c'],
        merchant: ['m', null],
        amount: [0.1, 1],
        label: [1, null],
        score: [0.75, 0.75],
        model: ['v1', 'v1'],
        [first!]: [0, 1.5],
        [second!]: [null, 2],
      });
    });

    it('when history is empty', async () => {
      const { columns } = await (await setUp()).exported();
      expect(columns).toMatchObject({ id: [], label: [] });
    });
  });
});
