import { z } from 'zod';
import { damaged, unsupported } from './foreign-model.js';

const OBJECTIVES = ['binary:logistic', 'reg:logistic'];

const numbers = z.array(z.number());
const optionalNumbers = numbers.default([]);

const tree = z.object({
  left_children: numbers,
  right_children: numbers,
  split_indices: numbers,
  /** A split's threshold, or a leaf's value. */
  split_conditions: z.array(z.number().nullable()),
  default_left: z.array(z.union([z.number(), z.boolean()])),
  sum_hessian: numbers,
  loss_changes: z.array(z.number().nullable()),
  categories: optionalNumbers,
  categories_nodes: optionalNumbers,
  categories_segments: optionalNumbers,
  categories_sizes: optionalNumbers,
});

/** With `offsets`, the values are the bytes of names. Without, they are the categories. */
const categories = z.object({ offsets: numbers.optional(), values: numbers });

const forest = z.object({
  trees: z.array(tree),
  gbtree_model_param: z.object({ num_parallel_tree: z.coerce.number().default(1) }),
  cats: z.object({ enc: z.array(categories) }).optional(),
});

const outline = z.object({
  learner: z.object({
    attributes: z.object({ best_iteration: z.coerce.number().optional() }).default({}),
    feature_names: z.array(z.string()).default([]),
    gradient_booster: z.looseObject({ name: z.string() }),
    learner_model_param: z.object({
      base_score: z.string(),
      num_feature: z.coerce.number().int().min(1).max(1e6),
      num_target: z.coerce.number().default(1),
    }),
    objective: z.object({ name: z.string() }),
  }),
});

const booster = z.object({ model: forest });
const dart = z.object({ gbtree: booster, weight_drop: numbers });

export type XgboostTree = z.output<typeof tree>;
export type XgboostCategories = z.output<typeof categories>;
type XgboostJson = z.output<typeof outline>['learner'] &
  z.output<typeof forest> & { readonly treeWeights: number[] };

function check<Shape>(schema: z.ZodType<Shape>, value: unknown): Shape {
  const { data, error } = schema.safeParse(value);
  return error ? damaged(`it has no usable ${error.issues[0]!.path.join('.')}`) : data;
}

/** XGBoost writes NaN and Infinity bare, which JSON does not allow. */
function parseLeniently(text: string): unknown {
  const standIns: Partial<Record<string, string>> = { NaN: 'null', Infinity: '1e39' };
  try {
    const tokens = /"(?:[^"\\]|\\.)*"|NaN|Infinity/g;
    return JSON.parse(text.replace(tokens, (token) => standIns[token] ?? token));
  } catch {
    return damaged('it is not whole JSON');
  }
}

export function parseXgboostJson(text: string): XgboostJson {
  const json = parseLeniently(text);
  if (!Object.hasOwn(json as object, 'learner')) {
    unsupported("JSON other than that of XGBoost's save_model", 'Use save_model, not dump_model.');
  }
  const { learner } = check(outline, json);
  const { objective, gradient_booster: given, learner_model_param: sizes } = learner;
  if (!OBJECTIVES.includes(objective.name)) {
    unsupported(`the objective "${objective.name}"`, `Train with ${OBJECTIVES.join(' or ')}.`);
  }
  if (sizes.num_target > 1) unsupported('more than one target', 'Train on the label alone.');
  if (given.name === 'gbtree')
    return { ...learner, ...check(booster, given).model, treeWeights: [] };
  if (given.name !== 'dart') unsupported(`the booster "${given.name}"`, 'Use gbtree or dart.');
  const { gbtree, weight_drop: treeWeights } = check(dart, given);
  return { ...learner, ...gbtree.model, treeWeights };
}
