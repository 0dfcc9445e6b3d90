import { FraudlineError } from '../domain/errors.js';
import { FeatureEngine } from '../features/feature-engine.js';
import type { Bundle } from '../models/bundle.js';
import { createScorer } from '../models/scorer.js';
import { endsOf, readUpTo } from '../topics/reading.js';
import type { TopicClient } from '../topics/topic-client.js';

const SAMPLE_ROWS = 200_000;
const MIN_ROWS = 1000;

/**
 * What a model makes of the latest payments in history. Null where too few were recorded with its
 * features, or history may not be read.
 */
export async function recentScores(
  client: TopicClient,
  bundle: Bundle,
): Promise<Float32Array | null> {
  const { log, codec, topics, logger } = client;
  const { featureSet, columns } = new FeatureEngine(bundle.plan);
  const scorer = createScorer(bundle.model);
  const width = columns.length;
  const scores: number[] = [];
  try {
    const ends = await endsOf(log, topics.history);
    const share = Math.min(1, SAMPLE_ROWS / ends.reduce((a, b) => a + b, 1));
    for (const [partition, end] of ends.entries()) {
      const place = { topic: topics.history, partition, offset: Math.floor(end * (1 - share)) };
      for await (const records of readUpTo(log, place, end)) {
        const history = await codec.decodeScoredHistory(records);
        const vectors = history.features.filter(
          (_, row) => history.featureSets[row] === featureSet,
        );
        if (vectors.length === 0) continue;
        const values = new Float32Array(vectors.length * width);
        vectors.forEach((vector, row) => values.set(vector, row * width));
        for (const score of scorer.score({ rows: vectors.length, width, values }).scores)
          scores.push(score);
      }
    }
  } catch (error) {
    if (!(error instanceof FraudlineError) || error.canRetry) throw error;
    logger.warn({ code: error.code }, `Estimating alert rates without history: ${error.message}`);
    return null;
  }
  return scores.length < MIN_ROWS ? null : Float32Array.from(scores);
}
