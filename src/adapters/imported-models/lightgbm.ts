import { z } from 'zod';
import type { TreeNode } from '../../models/trees/tree.js';
import { buildTree, damaged, numberAt, splitOf, unsupported } from './foreign-model.js';
import type { ForeignInput, ForeignModel } from './foreign-model.js';

/** The bits of `decision_type`. The next two say which values are missing. */
const CATEGORICAL = 1;
const DEFAULT_LEFT = 2;
const [NOTHING_MISSING, ZERO_MISSING] = [0, 1];

const pandasCategories = z.array(z.array(z.unknown())).nullable();
const categoryNames = z.array(z.union([z.string(), z.number()]));

type Section = Map<string, string>;

function sectionOf(text: string): Section {
  return new Map(
    text.split('\n').map((line) => {
      const [key = '', ...value] = line.split('=');
      return [key, value.join('=')];
    }),
  );
}

function wordsOf(section: Section, key: string): string[] {
  return (section.get(key) ?? '').split(' ').filter(Boolean);
}

function membersOf(bitset: number[]): number[] {
  const codes = Array.from({ length: 32 * bitset.length }, (_, code) => code);
  return codes.filter((code) => (bitset[code >> 5]! >>> (code & 31)) & 1);
}

function readTree(section: Section): TreeNode {
  if (section.get('is_linear') === '1') unsupported('linear_tree', 'Train without it.');
  const list = (key: string): number[] =>
    wordsOf(section, key).map((word) => Number(word.replace('inf', 'Infinity')));
  const [values, counts, gains] = [list('leaf_value'), list('leaf_count'), list('split_gain')];
  const [features, types] = [list('split_feature'), list('decision_type')];
  const [lefts, rights, thresholds] = [list('left_child'), list('right_child'), list('threshold')];
  const [boundaries, bitsets] = [list('cat_boundaries'), list('cat_threshold')];

  // A negative number is a leaf.
  return buildTree(values.length === 1 ? ~0 : 0, (node, child) => {
    if (node < 0) return { value: numberAt(values, ~node), cover: counts[~node] ?? 1 };
    const type = numberAt(types, node);
    const threshold = numberAt(thresholds, node);
    const fork = {
      feature: numberAt(features, node),
      gain: gains[node] ?? 0,
      left: child(numberAt(lefts, node)),
      right: child(numberAt(rights, node)),
    };
    if (type & CATEGORICAL) {
      const bitset = bitsets.slice(numberAt(boundaries, threshold), boundaries[threshold + 1]);
      return splitOf({ ...fork, test: membersOf(bitset), missing: 'right' });
    }
    const missingType = (type >> 2) & 3;
    // A split that knows no missing values reads NaN as 0.
    const left = missingType === NOTHING_MISSING ? 0 <= threshold : type & DEFAULT_LEFT;
    const zero = missingType === ZERO_MISSING && { zeroIsMissing: true as const };
    return splitOf({ ...fork, test: threshold, missing: left ? 'left' : 'right', ...zero });
  });
}

function readPandasCategories(footer: string): unknown[][] {
  try {
    const json = /^pandas_categorical:(.*)$/m.exec(footer)?.[1] ?? 'null';
    return pandasCategories.parse(JSON.parse(json)) ?? [];
  } catch {
    return damaged('its pandas_categorical line cannot be read');
  }
}

/** pandas' lists of categories do not say whose they are, so they go to the inputs in order. */
function readInputs(header: Section, footer: string): ForeignInput[] {
  const names = wordsOf(header, 'feature_names');
  const ranges = wordsOf(header, 'feature_infos');
  const declared = /^\[categorical_feature: ([\d,]+)\]$/m.exec(footer)?.[1]?.split(',') ?? [];
  const categorical = names.filter(
    (_, at) => declared.includes(String(at)) || /^-?\d/.test(ranges[at] ?? ''),
  );
  const lists = readPandasCategories(footer);
  if (lists.length > 0 && lists.length !== categorical.length) {
    unsupported(
      `a pandas_categorical of ${lists.length} lists for ${categorical.length} categorical inputs`,
      'Give every categorical input, and no other, an unordered pandas category type.',
    );
  }
  return names.map((name) => {
    const list = lists[categorical.indexOf(name)];
    const categories = list && categoryNames.safeParse(list).data;
    if (list && !categories) unsupported(`the type of ${name}'s categories`, 'Make them text.');
    return { name, categories: categories ?? null };
  });
}

function slopeOf(header: Section): number {
  const [objective = 'custom', ...options] = wordsOf(header, 'objective');
  if (objective === 'cross_entropy' || objective === 'xentropy') return 1;
  if (objective !== 'binary') {
    unsupported(`the objective "${objective}"`, 'Train with binary or cross_entropy.');
  }
  const slope = Number(options.find((option) => option.startsWith('sigmoid:'))?.slice(8) ?? 1);
  return slope > 0 ? slope : damaged('its sigmoid is not above 0');
}

/** Reads what LightGBM's `save_model` writes. */
export function readLightGbm(text: string): ForeignModel {
  const [body = '', footer] = text.replaceAll('\r', '').split(/^end of trees$/m);
  if (footer === undefined) damaged('it stops before "end of trees"');
  const [header, ...trees] = body.split(/^Tree=\d+$/m).map(sectionOf) as [Section, ...Section[]];
  return {
    library: 'LightGBM',
    slope: slopeOf(header),
    inputs: readInputs(header, footer),
    precision: 'float64',
    averaged: header.has('average_output'),
    base: 0,
    trees: trees.map(readTree),
  };
}
