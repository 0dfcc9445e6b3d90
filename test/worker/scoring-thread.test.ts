import { beforeAll, expect, it, onTestFinished, vi } from 'vitest';
import { Random } from '../../src/domain/random.js';
import { Engine } from '../../src/engine/engine.js';
import type { Bundle } from '../../src/models/bundle.js';
import { MIN_ROWS, ScoringThread } from '../../src/worker/scoring/scoring-thread.js';
import { silentLogger } from '../support/logger.js';
import { smallBundle } from '../support/samples.js';

let bundle: Bundle;

beforeAll(async () => {
  bundle = await smallBundle();
});

function start() {
  const warn = vi.fn();
  const thread = new ScoringThread({ ...silentLogger, warn }, true);
  onTestFinished(() => thread.close());
  return { thread, warn };
}

function randomFeatures(rows: number, width = bundle.model.encoder.length) {
  const random = new Random(rows);
  return {
    rows,
    width,
    values: Float32Array.from({ length: rows * width }, () => random.normal()),
  };
}

it("gives each of several batches its own engine's scores, to the bit", async () => {
  const one = new Engine(bundle);
  const other = new Engine({ ...bundle, model: { ...bundle.model, classifiers: [] } });
  const jobs = [one, one, other, one].map(
    (engine, index) => [engine, randomFeatures(MIN_ROWS + index)] as const,
  );
  const expected = jobs.map(([engine, features]) => engine.score(features));
  expect(one.score(jobs[2]![1])).not.toEqual(expected[2]);

  const { thread } = start();
  const scoredHere = [one, other].map((engine) => vi.spyOn(engine, 'score'));
  expect(await Promise.all(jobs.map((job) => thread.score(...job)))).toEqual(expected);
  for (const spy of scoredHere) expect(spy).not.toHaveBeenCalled();
});

it('leaves a small batch to the engine', async () => {
  const engine = new Engine(bundle);
  const scoredHere = vi.spyOn(engine, 'score');
  await start().thread.score(engine, randomFeatures(MIN_ROWS - 1));
  expect(scoredHere).toHaveBeenCalledOnce();
});

it("passes on the engine's own error, warns once, and still scores every other batch", async () => {
  const engine = new Engine(bundle);
  const { thread, warn } = start();
  const good = randomFeatures(MIN_ROWS);
  const [tooNarrow, waiting] = await Promise.allSettled([
    thread.score(engine, randomFeatures(MIN_ROWS, 1)),
    thread.score(engine, good),
  ]);
  expect(tooNarrow).toMatchObject({ reason: { code: 'BAD_BUNDLE' } });
  expect(waiting).toMatchObject({ value: engine.score(good) });
  expect(await thread.score(engine, good)).toEqual(engine.score(good));
  const { message } = (tooNarrow as PromiseRejectedResult).reason;
  expect(warn).toHaveBeenCalledExactlyOnceWith({}, expect.stringContaining(message));
});
