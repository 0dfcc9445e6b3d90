/** A LightGBM model of one split, to a leaf of -1 on the left and 1 on the right. */
export function lightGbm(changes: Record<string, string | number> = {}, footer = '') {
  const lines = (section: Record<string, string | number>) =>
    Object.entries(section).map(([key, value]) => `${key}=${changes[key] ?? value}`);
  const header = { objective: 'binary sigmoid:1', feature_names: 'amount', feature_infos: '[0:9]' };
  const tree = {
    ...{ Tree: 0, split_feature: 0, threshold: 5, decision_type: 2, is_linear: 0 },
    ...{ left_child: -1, right_child: -2, leaf_value: '-1 1', leaf_count: '3 1' },
    ...{ cat_boundaries: '', cat_threshold: '' },
  };
  return ['tree', ...lines(header), '', ...lines(tree), '', 'end of trees', footer].join('\n');
}

/** The same for XGBoost. */
export function xgboost({ tree = {}, model = {}, learner = {}, trees = 1 } = {}) {
  const stump = {
    ...{ left_children: [1, -1, -1], right_children: [2, -1, -1], split_indices: [0, 0, 0] },
    ...{ split_conditions: [5, -1, 1], default_left: [0, 0, 0] },
    ...{ sum_hessian: [4, 3, 1], loss_changes: [1, 0, 0], ...tree },
  };
  const forest = { gbtree_model_param: {}, trees: Array(trees).fill(stump), ...model };
  return JSON.stringify({
    learner: {
      feature_names: ['amount'],
      gradient_booster: { name: 'gbtree', model: forest },
      learner_model_param: { base_score: '[5E-1]', num_feature: '1' },
      objective: { name: 'binary:logistic' },
      ...learner,
    },
  });
}
