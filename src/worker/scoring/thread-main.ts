import { constants, getPriority, setPriority } from 'node:os';
import { parentPort } from 'node:worker_threads';
import type { FeatureMatrix } from '../../domain/matrix.js';
import type { Model } from '../../models/model.js';
import { createScorer, type Scorer } from '../../models/scorer.js';

export interface Request {
  readonly features: FeatureMatrix;
  /** Null while it is that of the request before. */
  readonly newModel: Model | null;
}

let scorer: Scorer;

// The main thread sets the pace, and must not be put off its core. Elsewhere, this would lower both.
if (process.platform === 'linux') {
  try {
    setPriority(Math.min(constants.priority.PRIORITY_LOW, getPriority() + 5));
  } catch {
    // A sandbox may forbid it, which costs only a little speed.
  }
}

parentPort!.on('message', ({ features, newModel }: Request) => {
  if (newModel) scorer = createScorer(newModel);
  parentPort!.postMessage(scorer.score(features));
});
