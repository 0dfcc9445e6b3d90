import type { Reason, Scored } from '../../domain/decision.js';
import type { FeatureColumn } from '../../domain/matrix.js';
import type { Bundle } from '../../models/bundle.js';
import { createContribute } from './contributions.js';
import { usualRow } from './usual-row.js';
import { wordingOf } from './wording.js';

const MAX_REASONS = 3;
/** A story with less than this share of the strongest one's weight is noise. */
const MIN_SHARE = 0.1;

export type Explainer = (batch: Pick<Scored, 'transactions' | 'features'>, row: number) => Reason[];

/** Without the digits that a float32 only seems to have. */
function shown(value: number): number | null {
  if (Number.isNaN(value)) return null;
  return Number.isInteger(value) ? value : Number(value.toPrecision(7));
}

/** The stories that raised the score most, strongest first. A story is a list of columns. */
function strongest(reasonGroups: number[][], contributions: Float64Array): number[][] {
  const ranked = reasonGroups
    .map((reasonGroup) => ({
      reasonGroup,
      weight: reasonGroup.reduce((sum, at) => sum + contributions[at]!, 0),
    }))
    .filter(({ weight }) => weight > 0)
    .sort((one, other) => other.weight - one.weight);
  return ranked
    .slice(0, MAX_REASONS)
    .filter(({ weight }) => weight >= MIN_SHARE * ranked[0]!.weight)
    .map(({ reasonGroup }) => reasonGroup);
}

/** Gives the reasons for a row's score, which depend on nothing but that row. */
export function createExplainer(
  { model, plan }: Pick<Bundle, 'model' | 'plan'>,
  columns: FeatureColumn[],
): Explainer {
  const usual = usualRow(model);
  const contribute = createContribute(model, usual);
  const wordings = columns.map(({ name }, at) =>
    wordingOf(name, plan, { usual: usual[at]!, reference: model.reference.features[at]! }),
  );
  const reasonGroups = [...new Set(wordings.map(({ reasonGroup }) => reasonGroup))].map(
    (reasonGroup) => [...wordings.keys()].filter((at) => wordings[at]!.reasonGroup === reasonGroup),
  );

  return ({ transactions, features: { values, width } }, row) => {
    const own = values.subarray(row * width, (row + 1) * width);
    const contributions = contribute(own);
    return strongest(reasonGroups, contributions).map((reasonGroup) => {
      const lead = reasonGroup.reduce((best, at) =>
        contributions[at]! > contributions[best]! ? at : best,
      );
      const { name, kind } = columns[lead]!;
      return {
        feature: name,
        value: kind === 'category' ? null : shown(own[lead]!),
        usual: kind === 'category' ? null : shown(usual[lead]!),
        text: wordings[lead]!.say(own[lead]!, transactions, row),
      };
    });
  };
}
