import type { Reason, Scored } from '../../domain/decision.js';
import type { FeatureColumn } from '../../domain/matrix.js';
import { FeatureEngine } from '../../features/feature-engine.js';
import type { Bundle } from '../../models/bundle.js';
import { createContribute } from './contributions.js';
import { shown } from '../../domain/quantities.js';
import { usualRow } from './usual-row.js';
import { wordingOf, type Sentence } from './wording.js';

const MAX_REASONS = 3;
/** A topic with less than this share of the strongest one's weight is noise. */
const MIN_SHARE = 0.1;
/** So is a feature with less than this share of the strongest one's. It is not put into words. */
const MIN_FEATURE_SHARE = 0.02;

export type Explainer = (batch: Pick<Scored, 'transactions' | 'features'>, row: number) => Reason[];

interface Candidate {
  readonly column: number;
  readonly weight: number;
  readonly topic: string;
}

/**
 * One sentence for each of the topics that raised the score most, strongest first. A topic's
 * features weigh together, and the strongest that has something to say speaks for them.
 */
function strongest(
  candidates: Candidate[],
  say: (column: number) => Sentence,
): { column: number; text: string }[] {
  const topics = new Map<string, { weight: number; columns: number[] }>();
  const ranked = candidates.sort((one, other) => other.weight - one.weight);
  for (const { column, weight, topic: name } of ranked) {
    const topic = topics.get(name) ?? { weight: 0, columns: [] };
    topics.set(name, topic);
    topic.weight += weight;
    if (weight > 0) topic.columns.push(column);
  }
  const raised = [...topics.values()]
    .filter(({ weight }) => weight > 0)
    .sort((one, other) => other.weight - one.weight);
  const leads: { column: number; text: string }[] = [];
  for (const { weight, columns } of raised) {
    if (leads.length === MAX_REASONS || weight < MIN_SHARE * raised[0]!.weight) break;
    for (const column of columns) {
      const { text, isTrivial } = say(column);
      if (isTrivial) continue;
      if (!leads.some((lead) => lead.text === text)) leads.push({ column, text });
      break;
    }
  }
  if (leads.length > 0 || raised.length === 0) return leads;
  // A trivial sentence is still better than none.
  const { column } = ranked[0]!;
  return [{ column, text: say(column).text }];
}

/** Gives the reasons for a row's score or anomaly, which depend on nothing but that row. */
export function createExplainer(
  { model, plan }: Pick<Bundle, 'model' | 'plan'>,
  columns: FeatureColumn[],
  of: 'score' | 'anomaly' = 'score',
): Explainer {
  const features = new FeatureEngine(plan);
  const usual = usualRow(model);
  const contribute = createContribute(
    of === 'score' ? model : { ...model, classifiers: [] },
    usual,
  );
  const wordings = columns.map(({ name }, at) =>
    wordingOf(name, features, { median: usual[at]!, reference: model.reference.features[at]! }),
  );
  const places = new Map(columns.map(({ name }, at) => [name, at]));

  return ({ transactions, features: { values, width } }, row) => {
    const own = values.subarray(row * width, (row + 1) * width);
    const contributions = contribute(own);
    const feature = (name: string): number | undefined => own[places.get(name) ?? width];
    const payment = { transactions, row, feature };
    let most = 0;
    for (let column = 0; column < width; column++) most = Math.max(most, contributions[column]!);
    const least = MIN_FEATURE_SHARE * most;
    const candidates: Candidate[] = [];
    for (let column = 0; column < width; column++) {
      const weight = contributions[column]!;
      if (Math.abs(weight) <= least) continue;
      candidates.push({ column, weight, topic: wordings[column]!.topicOf(own[column]!, payment) });
    }
    const say = (column: number): Sentence => wordings[column]!.say(own[column]!, payment);
    return strongest(candidates, say).map(({ column, text }) => {
      const { name, kind } = columns[column]!;
      return {
        feature: name,
        value: kind === 'category' ? null : shown(own[column]!),
        usual: kind === 'category' ? null : shown(usual[column]!),
        text,
      };
    });
  };
}
