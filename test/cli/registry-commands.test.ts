import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, vi } from 'vitest';
import { readBundle, writeBundle } from '../../src/adapters/files/bundle-folder.js';
import { openDataset } from '../../src/adapters/files/open-dataset.js';
import { createProgram } from '../../src/cli/program.js';
import { DAY } from '../../src/domain/duration.js';
import { ModelRegistry } from '../../src/registry/model-registry.js';
import { openKafka } from '../adapters/kafka/support.js';
import { attempt, bundleNumber, channelOn } from '../registry/support.js';
import { createTopics, label, record } from '../topics/export/support.js';
import { batchOf, transactionsOf } from '../support/samples.js';
import { scratchFolder } from '../support/scratch.js';
import { describeWithServices, uniquePrefix } from '../support/services.js';

/** In this process, since starting one for each command would take most of the time. */
async function fraudline(args: string[]) {
  const write = vi.spyOn(process.stdout, 'write').mockReturnValue(true);
  try {
    await createProgram().parseAsync(args, { from: 'user' });
    return { stdout: write.mock.calls.map(([text]) => text).join('') };
  } finally {
    write.mockRestore();
  }
}

describeWithServices('the registry and the export', ({ brokers, redisUrl }) => {
  async function setUp() {
    const prefix = uniquePrefix();
    const client = channelOn(await openKafka(brokers), prefix);
    const flags = ['--brokers', brokers.join(), '--redis', redisUrl, '--prefix', prefix];
    const run = (...args: string[]) => fraudline([...args, ...flags]);
    return { client, registry: new ModelRegistry(client), run };
  }

  it('push, shadow, promote, list, roll back and pull', async () => {
    const { registry, run } = await setUp();
    const [one, two] = [await bundleNumber(1), await bundleNumber(2)];
    const folder = scratchFolder();
    await writeBundle(folder, one);
    expect((await run('models', 'push', folder, '--live')).stdout).toContain('and it is live');
    await registry.push(two, { origin: 'retrain', parent: one.id, figures: { gain: 0.25 } });
    await registry.recordAttempt({ ...attempt, candidate: two.id, against: one.id });

    await expect(run('models', 'shadow')).rejects.toThrow('Name a model, or give --off');
    await run('models', 'shadow', '2');
    await run('models', 'shadow', '--off');
    await expect(run('models', 'show', 'shadow')).rejects.toThrow('There is no model');
    await run('models', 'shadow', '2');
    expect((await run('models', 'show', '2')).stdout).toMatch(/version +2 \(shadow\)/);
    const { stdout } = await run('models', 'list');
    expect(stdout).toMatch(new RegExp(`2 +${two.id} +shadow +retrain +1 .* gain 0.250`));
    expect(stdout).toContain(`rejected (schedule, candidate 2, against 1)\n    ${attempt.reason}`);

    await run('models', 'promote', 'shadow');
    const shown = JSON.parse((await run('models', 'show', '--json')).stdout);
    expect(shown).toMatchObject({ number: 2, alias: 'live', bundle: { model: two.id } });
    expect((await run('models', 'rollback')).stdout).toContain(one.id);
    await run('models', 'pull', two.id.slice(0, 6), '--out', folder);
    expect((await readBundle(folder)).json).toBe(two.json);
  });

  it('exports a CSV that reads back as the same transactions', async () => {
    const { client, registry, run } = await setUp();
    const { model, featureSet, features } = await registry.push(await bundleNumber(1), {
      origin: 'push',
    });
    await registry.promote(model);
    await createTopics(client);
    const transactions = batchOf([
      { id: '12345678901234567891', time: 1, card: '007', amount: 0.1 },
      { id: '=a,"b"', time: 2, merchant: null },
      { id: '東京', time: 9 * DAY },
    ]);
    await record(client, 1, transactions, { featureSet, model });
    await label(client, '=a,"b"', true);

    const out = join(scratchFolder(), 'history.csv');
    const { stdout } = await run('export', '--out', out, '--json');
    expect(JSON.parse(stdout)).toMatchObject({ rows: 3, frauds: 1, unlabelled: 1 });
    const [header, first] = readFileSync(out, 'utf8').split('\n');
    expect(header).toContain(
      `amount,label,score,anomaly,model,action,rules,alerted,mature,warm,feature.${features[0]},`,
    );
    expect(first).toContain(`,0.1,0,0.75,2,${model},review,,1,1,0,0,,1,`);
    const dataset = await openDataset(out);
    expect(await transactionsOf(dataset)).toEqual(transactions);
    for await (const { labels } of dataset.batches()) expect([...labels]).toEqual([0, 1, -1]);
  });
});
