import type { Trial, Tuning } from '../../training/tuning/tune.js';
import { lines } from '../page/charts.js';
import { fixed } from '../page/format.js';
import { table } from '../page/html.js';
import type { Section } from '../page/page.js';

const MAX_LISTED = 30;

export function parameterCells(parameters: Trial['parameters']): Record<string, string> {
  const cell = (value: unknown): string => JSON.stringify(value).replaceAll('"', '');
  return Object.fromEntries(Object.entries(parameters).map(([path, value]) => [path, cell(value)]));
}

export function tuningSection({ method, split, trials, best }: Tuning): Section {
  const points = trials.map((trial, x) => ({ x, y: trial.averagePrecision, series: '' }));
  const ranked = [...trials.entries()]
    .sort(([, a], [, b]) => (b.averagePrecision ?? -1) - (a.averagePrecision ?? -1))
    .slice(0, MAX_LISTED);
  const rows = ranked.map(([index, { averagePrecision, folds, parameters }]) => ({
    trial: String(index),
    AP: averagePrecision === null ? 'failed' : fixed(averagePrecision, 4),
    'AP by fold': folds.map((value) => fixed(value)).join(' / '),
    ...parameterCells(parameters),
  }));
  const x = { title: 'trial', scale: { nice: false }, axis: { tickMinStep: 1, format: 'd' } };
  const y = { title: 'average precision', scale: { zero: false } };
  const rings = [{ x: best, y: trials[best]!.averagePrecision! }];
  return {
    title: 'Tuning',
    note: `By ${method}, on ${split} folds of the whole file. Trial 0 has your settings.`,
    cards: [
      {
        title: 'Trials in turn',
        note: `The mean over the folds' test rows. The ring is trial ${best}, which won.`,
        wide: true,
        body: lines(points, x, y, { dots: true, rings }),
      },
      {
        title: 'Trials side by side',
        note: `The best ${ranked.length} of ${trials.length}, with what each changed.`,
        wide: true,
        body: table(rows),
      },
    ],
  };
}
