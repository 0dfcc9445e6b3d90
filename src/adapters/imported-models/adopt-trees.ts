import { FraudlineError } from '../../domain/errors.js';
import type { FeatureColumn } from '../../domain/matrix.js';
import { canonicalCategory } from '../../domain/text.js';
import { categoryCode } from '../../features/category-code.js';
import type { ImportedClassifier } from '../../models/model.js';
import { isSplit, type TreeNode } from '../../models/trees/tree.js';
import { quoted } from '../files/bad-file.js';
import type { ForeignModel } from './foreign-model.js';
import type { Match } from './match-inputs.js';
import { bounded, forRoundedValues } from './thresholds.js';

/** From the library's category codes to the values that stand for them in our matrix. */
function codeTranslator({ name, categories, saw }: Match): (codes: number[]) => number[] {
  if (!categories) return (codes) => codes;
  const values = categories.map((each) =>
    saw === 'text'
      ? categoryCode(canonicalCategory(String(each)) ?? String(each))
      : Math.fround(Number(each)),
  );
  if (values.includes(NaN)) {
    const message = `The model takes ${name} to be text, but that feature is a number. Train on its numbers.`;
    throw new FraudlineError('BAD_CONFIG', message);
  }
  return (codes) => {
    const members = new Set(codes);
    const translated = new Set(codes.flatMap((code) => values[code] ?? []));
    const stray = values.findIndex((value, code) => translated.has(value) && !members.has(code));
    if (stray < 0) return [...translated];
    const pair = categories.filter((_, code) => values[code] === values[stray]).map(String);
    throw new FraudlineError(
      'BAD_CONFIG',
      `The model tells ${pair.map(quoted).join(' from ')} in ${name}, but they get the same category code here. Rename or merge one, and train again.`,
    );
  };
}

/** Rewrites a library's trees to read our feature matrix, and to give the library's probability. */
export function adoptTrees(
  { trees, base, averaged, slope, precision }: ForeignModel,
  matches: Match[],
  columns: FeatureColumn[],
): ImportedClassifier {
  const readers = matches.map((match) => ({
    feature: columns.findIndex(({ name }) => name === match.feature),
    translate: codeTranslator(match),
    rounded: precision === 'float64' && match.saw === 'number',
  }));
  const adopt = (node: TreeNode): TreeNode => {
    if (!isSplit(node)) return node;
    const { feature, translate, rounded } = readers[node.feature]!;
    const test = Array.isArray(node.test)
      ? translate(node.test)
      : bounded(rounded ? forRoundedValues(node.test) : node.test);
    return { ...node, feature, test, left: adopt(node.left), right: adopt(node.right) };
  };
  const weight = averaged ? 1 / trees.length : 1;
  return {
    kind: averaged ? 'forest' : 'gbdt',
    classifiers: [{ kind: 'trees', weight, base, trees: trees.map(adopt) }],
    calibration: { kind: 'logistic', slope, intercept: 0 },
  };
}
