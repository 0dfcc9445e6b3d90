import { execFileSync } from 'node:child_process';
import { expect, it } from 'vitest';
import { noProgress } from '../../../src/domain/progress.js';
import { modelSettings } from '../../../src/training/settings.js';
import { tuneSettings } from '../../../src/training/tuning/settings.js';
import { tuneModel } from '../../../src/training/tuning/tune.js';
import { fraudline, simulatedCsv, start } from '../../support/cli.js';
import { scratchFolder } from '../../support/scratch.js';
import { syntheticSet } from '../synthetic-set.js';

// One stump cannot find these frauds, so there is something to gain.
const weak = modelSettings.parse({
  kind: 'tree',
  // Beyond a stump's reach, which must not fail its trial.
  threshold: { kind: 'precision', precision: 1 },
  tree: { leaves: 2 },
  network: { pretrainEpochs: 1 },
});
const tune = (settings: unknown) =>
  tuneModel(syntheticSet(), weak, tuneSettings.parse(settings), noProgress);

it('finds better settings, and the same ones whatever the number of processes', async () => {
  const space = { 'tree.leaves': { min: 2, max: 30 }, 'tree.minLeafWeight': { min: 1, max: 20 } };
  const search = { space, trials: 12, folds: 2 };
  const alone = await tune({ ...search, processes: 1 });
  expect(await tune({ ...search, processes: 2 })).toEqual(alone);

  const { trials, best } = alone.tuning;
  expect(trials).toHaveLength(12);
  expect(trials[0].parameters).toEqual({});
  expect(trials[best].averagePrecision).toBeGreaterThan(trials[0].averagePrecision!);
  expect(alone.model.tree.leaves).toBe(trials[best].parameters['tree.leaves']);
});

it('starts only the first trial once the budget is spent', async () => {
  const { model, tuning } = await tune({ budget: '1ms', processes: 1 });
  expect(tuning.trials).toHaveLength(1);
  expect(tuning.trials[0].failure).toBeNull();
  expect(model).toEqual(weak);
});

it('records a trial that fails, and goes on', async () => {
  const { tuning } = await tune({ method: 'grid', space: { deepLayer: [9] }, processes: 1 });
  expect(tuning.best).toBe(0);
  expect(tuning.trials[1]).toMatchObject({ averagePrecision: null, failure: expect.any(String) });
});

const env = { FRAUDLINE_MODEL_NETWORK_PRETRAIN_EPOCHS: '1' };

async function tuneArgs() {
  return ['train', await simulatedCsv(), '--out', scratchFolder(), '--model', 'logistic'];
}

it('lists the trials under --json', async () => {
  const flags = ['--tune', 'random', '--trials', '2', '--json'];
  const { tuning } = JSON.parse(
    (await fraudline([...(await tuneArgs()), ...flags], { env })).stdout,
  );
  expect(tuning.method).toBe('random');
  expect(tuning.trials.map(({ folds }) => folds.length)).toEqual([3, 3]);
});

function liveProcesses() {
  const table = execFileSync('ps', ['-A', '-o', 'pid=,ppid=,stat='], { encoding: 'utf8' });
  const rows = table.split('\n').map((line) => line.trim().split(/\s+/));
  return rows.filter(([, , state]) => state?.[0] !== 'Z').map((row) => row.map(Number));
}

it('leaves no process behind when it is killed', async () => {
  const { child, stop } = start([...(await tuneArgs()), '--budget', '1m']);
  const fitters = () =>
    liveProcesses().flatMap(([pid, parent]) => (parent === child.pid ? pid : []));
  await expect.poll(fitters, { interval: 300 }).not.toEqual([]);
  const started = fitters();
  await stop('SIGKILL');
  await expect.poll(() => liveProcesses().filter(([pid]) => started.includes(pid))).toEqual([]);
});
