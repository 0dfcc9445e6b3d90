import type { z } from 'zod';
import type { ModelSettings } from '../settings.js';
import { searchSpace, type SearchSpace } from './settings.js';

const hidden = [
  [16, 8, 16],
  [32, 16, 32],
  [64, 32, 64],
];
const stepSize = { min: 0.001, max: 0.02, log: true };
const decay = { min: 0.00001, max: 0.003, log: true };
const balance = { min: 0, max: 0.6 };
const boosting = {
  'gbdt.leaves': { min: 4, max: 48, log: true },
  'gbdt.learningRate': { min: 0.02, max: 0.2, log: true },
  'gbdt.l2': { min: 0.3, max: 50, log: true },
};

const spaces: Record<ModelSettings['kind'], z.input<typeof searchSpace>> = {
  auto: { ...boosting, 'network.l2': decay },
  logistic: { 'logistic.l2': { min: 0.01, max: 100, log: true, steps: 5 }, balance },
  tree: {
    'tree.leaves': { min: 8, max: 128, log: true },
    'tree.maxDepth': { min: 4, max: 12 },
    'tree.minLeafWeight': { min: 1, max: 50, log: true },
  },
  forest: {
    'forest.leaves': { min: 16, max: 256, log: true },
    'forest.minLeafWeight': { min: 1, max: 20, log: true },
    'forest.columnShare': { min: 0.2, max: 0.8 },
  },
  gbdt: { ...boosting, 'gbdt.columnShare': { min: 0.3, max: 1 } },
  pretrained: {
    'network.hidden': hidden,
    'network.learningRate': stepSize,
    'network.l2': decay,
    balance,
  },
  autoencoder: {
    'network.hidden': hidden,
    'network.activation': ['tanh', 'relu', 'elu'],
    'network.learningRate': stepSize,
  },
};

export function defaultSpace(kind: ModelSettings['kind']): SearchSpace {
  return searchSpace.parse(spaces[kind]);
}
