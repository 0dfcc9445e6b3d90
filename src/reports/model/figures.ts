import type { LossCurve } from '../../models/evaluation.js';
import { gainImportance } from '../../models/importance.js';
import type { Model } from '../../models/model.js';
import type { ScoredRows } from '../../training/backtest/test-metrics.js';
import type { Importance } from '../../training/importance.js';
import type { TrainingSet } from '../../training/training-set.js';
import { detectionOf, type Detection } from './detection.js';
import { codeMapOf, errorsByClass, type CodeMap, type ErrorBin } from './reconstruction.js';
import { outlineFirstTree, type CategoryNames, type TreeOutline } from './tree-outline.js';

export interface Evidence {
  readonly model: Model;
  /** Rows that the autoencoder did not learn from, with the scores of a model that did not. */
  readonly heldOut: { scored: ScoredRows; set: TrainingSet } | null;
  readonly importance?: Importance[] | null;
  readonly categoryNames?: CategoryNames;
}

/** What the charts of one model show. */
export interface ModelFigures {
  readonly thresholds: number[];
  readonly detection: Detection | null;
  readonly losses: LossCurve[];
  /** Each feature's share of the trees' gain, highest first. */
  readonly gain: { feature: string; share: number }[] | null;
  /** The average precision that is lost when the feature is shuffled, highest first. */
  readonly permutation: { feature: string; loss: number }[] | null;
  readonly reconstructionError: ErrorBin[] | null;
  readonly code: CodeMap | null;
  readonly tree: TreeOutline | null;
}

export function figuresOf({ model, heldOut, importance, categoryNames }: Evidence): ModelFigures {
  const gain = gainImportance(model)?.map((share, at) => ({
    feature: model.encoder[at]!.name,
    share,
  }));
  const permutation = importance?.map(({ feature, permutation: loss }) => ({ feature, loss }));
  return {
    thresholds: [model.threshold.score],
    detection: heldOut && detectionOf(heldOut.scored),
    losses: model.losses,
    gain: gain?.sort((a, b) => b.share - a.share) ?? null,
    permutation: permutation?.sort((a, b) => b.loss - a.loss) ?? null,
    reconstructionError: heldOut && errorsByClass(heldOut.scored),
    code: heldOut && codeMapOf(model, heldOut.set),
    tree: outlineFirstTree(model, categoryNames),
  };
}
