import { z } from 'zod';

const share = z.number().min(0).max(1);

const figures = z.strictObject({
  /** Counted before any sampling. */
  rows: z.int().min(0),
  frauds: z.int().min(0),
  alertRate: share,
  /** Null unless both classes are present. The last three are at the threshold. */
  detection: z
    .strictObject({
      auroc: share,
      averagePrecision: share,
      precision: share,
      recall: share,
      f1: share,
    })
    .nullable(),
});

/** Validation rows also chose the epoch and the threshold, so their figures flatter a little. */
export const evaluation = z.strictObject({
  split: z.enum(['time', 'stratified']),
  training: figures,
  validation: figures,
});

/** The loss after each epoch, or each tree, of one stage of training. */
export const lossCurve = z
  .strictObject({
    stage: z.string(),
    training: z.array(z.number()),
    validation: z.array(z.number()),
    /** The epoch whose weights were kept, from 1. */
    kept: z.int().min(1),
  })
  .refine(
    ({ training, validation, kept }) =>
      training.length === validation.length && kept <= training.length,
    'the epochs do not match',
  );

export type Figures = z.output<typeof figures>;
export type LossCurve = z.output<typeof lossCurve>;
