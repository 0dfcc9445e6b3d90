import { parentPort } from 'node:worker_threads';
import type { FeatureMatrix } from '../../domain/matrix.js';
import type { Model } from '../../models/model.js';
import { createScorer, type Scorer } from '../../models/scorer.js';
import { lowerThisThread } from '../thread-priority.js';

export interface Request {
  readonly features: FeatureMatrix;
  /** Null while it is that of the request before. */
  readonly newModel: Model | null;
}

let scorer: Scorer;

lowerThisThread();

parentPort!.on('message', ({ features, newModel }: Request) => {
  if (newModel) scorer = createScorer(newModel);
  parentPort!.postMessage(scorer.score(features));
});
