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

interface Candidate extends Sentence {
  readonly column: number;
  readonly weight: number;
}

/**
 * One sentence for each of the topics that raised the score most, strongest first. A topic's
 * features weigh together, and the strongest that has something to say speaks for them.
 */
function strongest(candidates: Candidate[]): Candidate[] {
  const topics = new Map<string, { weight: number; lead?: Candidate }>();
  const ranked = candidates.sort((one, other) => other.weight - one.weight);
  for (const candidate of ranked) {
    const topic = topics.get(candidate.topic) ?? { weight: 0 };
    topics.set(candidate.topic, topic);
    topic.weight += candidate.weight;
    if (candidate.weight > 0 && !candidate.isTrivial) topic.lead ??= candidate;
  }
  const raised = [...topics.values()]
    .filter(({ weight }) => weight > 0)
    .sort((one, other) => other.weight - one.weight);
  const leads = raised
    .filter(({ weight }) => weight >= MIN_SHARE * raised[0]!.weight)
    .flatMap(({ lead }) => lead ?? [])
    .filter((lead, at, all) => all.findIndex(({ text }) => text === lead.text) === at);
  // A trivial sentence is still better than none.
  return leads.length > 0 ? leads.slice(0, MAX_REASONS) : ranked.slice(0, raised.length && 1);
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
    const least = MIN_FEATURE_SHARE * contributions.reduce((most, each) => Math.max(most, each), 0);
    const candidates: Candidate[] = [];
    contributions.forEach((weight, column) => {
      if (Math.abs(weight) <= least) return;
      candidates.push({ column, weight, ...wordings[column]!(own[column]!, payment) });
    });
    return strongest(candidates).map(({ column, text }) => {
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
