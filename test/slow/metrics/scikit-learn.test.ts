import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, it } from 'vitest';
import { fingerprint } from '../../../src/domain/fingerprint.js';
import { Random } from '../../../src/domain/random.js';
import { measureTest } from '../../../src/training/backtest/test-metrics.js';
import { describeUnless } from '../../support/conditions.js';
import { cachedFolder, whyNoPython } from '../../support/python.js';

const besideThis = (name: string) => fileURLToPath(new URL(name, import.meta.url));

async function scikitLearn(cases: unknown[]): Promise<Record<string, number>[]> {
  const requirements = besideThis('requirements.txt');
  const key = fingerprint([readFileSync(requirements, 'utf8'), execFileSync('python3', ['-V'])]);
  const venv = await cachedFolder(`scikit-learn-${key.slice(0, 12)}`, async (folder) => {
    execFileSync('python3', ['-m', 'venv', folder]);
    execFileSync(join(folder, 'bin', 'python'), ['-m', 'pip', 'install', '-qr', requirements]);
  });
  const options = { input: JSON.stringify(cases), encoding: 'utf8' } as const;
  return JSON.parse(
    execFileSync(join(venv, 'bin', 'python'), [besideThis('reference.py')], options),
  );
}

/** Scores take one of `levels` values, so with few levels most rows tie. */
function randomCase(seed: number, levels: number, weighted: boolean) {
  const random = new Random(seed);
  const rate = random.between(0.01, 0.6);
  const labels = Array.from({ length: 2 + random.below(500) }, (_, row) =>
    row < 2 ? row : Number(random.next() < rate),
  );
  const scores = labels.map((label) =>
    Math.fround(Math.floor(random.next() ** (label ? 0.6 : 2) * levels) / levels),
  );
  const threshold = random.next();
  const alerts = scores.map((score) => Number(score >= threshold));
  const weights = labels.map(() => (weighted ? Math.fround(random.between(0.1, 20)) : 1));
  return { labels, scores, alerts, weights };
}

describeUnless(await whyNoPython(), 'the metrics', () => {
  it("equal scikit-learn's, with ties and weights", { timeout: 600_000 }, async () => {
    const levels = [1, 2, 5, 50, 1e6];
    const cases = Array.from({ length: 200 }, (_, seed) =>
      randomCase(seed, levels[seed % levels.length], seed % 2 === 0),
    );
    const references = await scikitLearn(cases);
    cases.forEach(({ labels, scores, alerts, weights }, index) => {
      const { confusion, ...measures } = measureTest({
        labels: Int8Array.from(labels),
        scores: Float32Array.from(scores),
        alerts: Uint8Array.from(alerts),
        weights: Float32Array.from(weights),
        anomalies: new Float32Array(labels.length),
        amounts: new Float64Array(labels.length),
      });
      const ours: Record<string, number | null> = { ...measures, ...confusion };
      for (const [name, value] of Object.entries(references[index])) {
        expect(ours[name], `${name} of case ${index}`).toBeCloseTo(value, 9);
      }
    });
  });
});
