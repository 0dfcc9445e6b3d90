import { z } from 'zod';
import { positiveDuration } from '../domain/duration.js';

/** The `mlflow` section of the config. */
export const mlflowSettings = z.strictObject({
  uri: z
    .url({ protocol: /^https?$/, error: 'expected an http:// or https:// URL' })
    .optional()
    .describe('The MLflow server that trainings are logged to. Unset: `MLFLOW_TRACKING_URI`.'),
  experiment: z
    .string()
    .min(1)
    .optional()
    .describe('The experiment of the runs. Unset: `MLFLOW_EXPERIMENT_NAME`, or `fraudline`.'),
  model: z
    .string()
    .min(1)
    .nullable()
    .default('fraudline')
    .describe('The registered model that each bundle becomes a version of. Null: none.'),
  timeout: positiveDuration
    .default('30s')
    .describe('The most time that logging may add to a training.'),
});
