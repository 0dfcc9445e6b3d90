import type { Reason } from '../../domain/decision.js';
import type { FeatureColumn, FeatureMatrix } from '../../domain/matrix.js';
import type { Bundle } from '../../models/bundle.js';

export type Explainer = (features: FeatureMatrix, row: number) => Reason[];

export function createExplainer(bundle: Bundle, columns: FeatureColumn[]): Explainer {
  void [bundle, columns];
  return () => [];
}
