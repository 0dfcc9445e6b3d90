import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { writeDataset } from '../../../src/adapters/files/write-csv.js';
import type { Dataset } from '../../../src/domain/dataset.js';
import { averagePrecision, rankingCurve } from '../../../src/training/metrics/curve.js';
import type { Bench } from '../bench.js';
import { bundleFolder, TRAINING_ROWS } from '../bundles.js';
import { withInput, type Input } from '../input.js';
import { firstOf } from '../payments.js';
import { fraudlineCommand, runToEnd } from '../processes.js';
import { inTurns, report, sum } from '../report.js';
import { withRun } from '../run.js';

const PARTITIONS = 12;
/** Three weeks of the Handbook, after the rows that the model learned from. */
const TEST_ROWS = 200_000;

/** What the `score` command gives each row. */
async function scoresFromFile(bench: Bench, dataset: Dataset): Promise<Float32Array> {
  const directory = bench.folder('backlog');
  await writeDataset(join(directory, 'payments.csv'), dataset);
  const flags = ['--bundle', await bundleFolder('default', bench), '--out', 'scores.csv'];
  await runToEnd(fraudlineCommand({}, 'score', 'payments.csv', ...flags), directory);
  const lines = (await readFile(join(directory, 'scores.csv'), 'utf8')).trimEnd().split('\n');
  return Float32Array.from(lines.slice(1), (line) => Number(line.split(',')[1]));
}

/** The workers start together on the whole backlog, and nothing paces them. */
function scoresFromStream(
  input: Input,
  workers: number,
  ids: string[],
): Promise<{ scores: Float32Array; decidedBefore: number }> {
  return withRun(input, 'fraudline-defaults', async (run) => {
    while (run.processes.length < workers) run.addProcess();
    await run.members();
    const decidedBefore = sum(await run.offsets());
    await run.reach();
    await run.stop();
    await run.checkOutput();
    const byId = new Map<string, number>();
    for await (const records of run.committed(run.job.topics.history)) {
      const { transactions, scores } = await input.client.codec.decodeScoredHistory(records);
      transactions.ids.forEach((id, row) => byId.set(id, scores[row]!));
    }
    return { scores: Float32Array.from(ids, (id) => byId.get(id)!), decidedBefore };
  });
}

/** Whether catching up on many partitions, and with several workers, changes the scores. */
export async function backlog(bench: Bench): Promise<void> {
  const { runs, warmUp, events } = bench.options;
  const payments = await bench.payments();
  const size = Math.min(TRAINING_ROWS + TEST_ROWS, warmUp + events);
  const dataset = firstOf(payments, size);
  const ids = payments.transactions.ids.slice(0, size);
  const testFrom = Math.floor((size * TRAINING_ROWS) / (TRAINING_ROWS + TEST_ROWS));
  const labels = payments.labels.subarray(testFrom, size);
  const precisionOf = (scores: Float32Array): number =>
    averagePrecision(rankingCurve(scores.subarray(testFrom), { labels }));
  const expected = await scoresFromFile(bench, dataset);
  console.log(`  AP from the file: ${precisionOf(expected).toFixed(4)}`);

  await withInput(bench, PARTITIONS, async (input) => {
    await input.load(dataset.batches());
    const results = await inTurns(['one worker', 'three workers'], runs, async (name) => {
      const { scores, decidedBefore } = await scoresFromStream(
        input,
        name === 'one worker' ? 1 : 3,
        ids,
      );
      return {
        equal: (100 * scores.filter((score, row) => score === expected[row]).length) / size,
        gap: Math.abs(precisionOf(scores) - precisionOf(expected)),
        early: (100 * decidedBefore) / size,
      };
    });
    for (const [name, each] of results) {
      const column = (key: keyof (typeof each)[0]): number[] => each.map((run) => run[key]);
      const equalTarget = name === 'one worker' ? { atLeast: 99.5 } : undefined;
      report(`${name}, scores equal to the file's`, column('equal'), '%', equalTarget);
      report("  distance from the file's AP", column('gap'), '', { atMost: 0.01 });
      report('  decided before all had joined', column('early'), '%');
    }
  });
}
