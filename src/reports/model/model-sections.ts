import type { LossCurve } from '../../models/evaluation.js';
import { bars, colourBySeries, lines } from '../page/charts.js';
import { fixed, percent, whole } from '../page/format.js';
import type { Card, Section } from '../page/page.js';
import { detectionCards } from './detection-cards.js';
import type { ModelFigures } from './figures.js';
import type { CodeMap, ErrorBin } from './reconstruction.js';
import { drawTree } from './tree-drawing.js';
import { LEVELS, type TreeOutline } from './tree-outline.js';

const MAX_FEATURES = 20;

/** Where the figures come from, in words. */
export interface Sources {
  /** The rows behind the detection charts, such as "validation rows", and what to know of them. */
  readonly rows: string;
  readonly caveat: string;
  /** The model that the other charts look into, and its held-out rows. */
  readonly model: string;
  readonly modelRows: string;
}

function lossCard({ stage, training, validation, kept }: LossCurve): Card {
  const step = stage.endsWith('trees') ? 'tree' : 'epoch';
  const points = Object.entries({ training, validation }).flatMap(([series, losses]) =>
    losses.map((y, at) => ({ x: at + 1, y, series })),
  );
  const x = { title: step, scale: { nice: false }, axis: { tickMinStep: 1, format: 'd' } };
  return {
    title: `Loss by ${step}: ${stage}`,
    note: `On training and validation rows. Dashes mark ${step} ${kept}, which was kept.`,
    body: lines(points, x, { title: 'loss' }, { rules: [kept], dots: training.length <= 20 }),
  };
}

function importanceCards({ gain, permutation }: ModelFigures): Card[] {
  const card = (title: string, note: string, list: Parameters<typeof bars>[0]): Card => ({
    title,
    note: note + (list.length > MAX_FEATURES ? ` Top ${MAX_FEATURES} of ${list.length}.` : ''),
    body: bars(list.slice(0, MAX_FEATURES)),
  });
  return [
    permutation &&
      card(
        'Importance by shuffling',
        'The average precision that validation rows lose, before any refit.',
        permutation.map(({ feature: name, loss: value }) => ({ name, value, label: fixed(value) })),
      ),
    gain &&
      card(
        'Importance by gain',
        "The share of the trees' gain, on the rows that they learnt from.",
        gain.map(({ feature: name, share: value }) => ({ name, value, label: percent(value) })),
      ),
  ].flatMap((each) => each ?? []);
}

function errorCard(bins: ErrorBin[], rows: string): Card {
  const values = bins.map((bin) => ({ ...bin, series: bin.class }));
  const title = 'mean squared error';
  const powersOfTen = Array.from({ length: 12 }, (_, at) => 10 ** (at - 6));
  return {
    title: 'Reconstruction error by class',
    note: `On ${rows}. The autoencoder learns from rows that are not fraud.`,
    body: {
      height: 340,
      data: { values },
      mark: { type: 'rect', opacity: 0.55 },
      encoding: {
        x: {
          field: 'from',
          type: 'quantitative',
          title,
          scale: { type: 'log', nice: true },
          axis: { values: powersOfTen, format: '~g' },
        },
        x2: { field: 'to' },
        y: {
          field: 'share',
          type: 'quantitative',
          title: 'share of the class',
          axis: { format: '%' },
        },
        y2: { datum: 0 },
        color: colourBySeries(values),
      },
    },
  };
}

function codeCard({ units, points }: CodeMap, rows: string): Card {
  const values = points.map((point) => ({ ...point, series: point.class }));
  const axis = (field: string, at: number): object => ({
    field,
    type: 'quantitative',
    title: `${units > 2 ? 'principal component' : 'unit'} ${at}`,
    scale: { zero: false },
    axis: { tickCount: 6 },
  });
  return {
    title: "The autoencoder's code",
    note: `Its ${units} units, for ${whole(points.length)} ${rows}, sampled by class.`,
    body: {
      height: 340,
      data: { values },
      mark: { type: 'circle', size: 16, opacity: 0.5 },
      encoding: { x: axis('x', 1), y: axis('y', 2), color: colourBySeries(values) },
    },
  };
}

function treeCard({ trees, root }: TreeOutline): Card {
  return {
    title: trees > 1 ? `The first of ${whole(trees)} trees` : 'The decision tree',
    note: `Up to ${LEVELS} levels of splits, with the rows that it learnt from, as estimated from its sample. The higher the log-odds, the likelier a fraud.`,
    wide: true,
    body: drawTree(root),
  };
}

export function detectionSection({ detection, thresholds }: ModelFigures, from: Sources): Section {
  const cards = detection ? detectionCards(detection, thresholds, from.rows) : [];
  return { title: 'Detection', note: from.caveat, cards };
}

export function insideSections(figures: ModelFigures, { model, modelRows }: Sources): Section[] {
  const { losses, reconstructionError: errors, code, tree } = figures;
  const note = `Of ${model}.`;
  return [
    { title: 'Learning', note, cards: losses.map(lossCard) },
    { title: 'Features', note, cards: importanceCards(figures) },
    {
      title: 'Autoencoder',
      note,
      cards: errors && code ? [errorCard(errors, modelRows), codeCard(code, modelRows)] : [],
    },
    { title: 'A single tree', note, cards: tree ? [treeCard(tree)] : [] },
  ];
}

export function headlineOf({ detection }: ModelFigures): Record<string, string> {
  if (!detection) return {};
  return {
    'Average precision': fixed(detection.averagePrecision),
    AUROC: fixed(detection.auroc),
    Precision: fixed(detection.chosen.precision),
    Recall: fixed(detection.chosen.recall),
  };
}
