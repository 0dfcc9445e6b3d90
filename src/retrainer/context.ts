import type { FieldMapping } from '../domain/fields.js';
import type { OutcomeSettings } from '../domain/outcome.js';
import type { Bundle } from '../models/bundle.js';
import type { Codec } from '../ports/codec.js';
import type { Attempt } from '../registry/model-registry.js';
import type { TopicClient } from '../topics/topic-client.js';
import type { RetrainInput } from '../training/retraining/attempt.js';
import type { TrainingJob, TrainingJobResult } from '../training/retraining/train-candidate.js';
import type { PlanSettings } from '../training/retraining/next-plan.js';

export interface FinishedAttempt {
  readonly attempt: Attempt;
  readonly candidate: Bundle | null;
  readonly startedAt: number;
  /** Draws the candidate's HTML report. Null with no candidate. */
  readonly report: (() => Promise<string>) | null;
}

export interface RetrainerContext extends TopicClient {
  /** Every retrainer of one registry is in this group. */
  readonly group: string;
  readonly settings: RetrainInput['settings'] &
    PlanSettings & { readonly outcomes: OutcomeSettings };
  /** Which fields history has is known only once the registry has been read. */
  readonly codecFor: (fields: FieldMapping, timeZone: string) => Promise<Codec>;
  readonly trainCandidate: (job: TrainingJob, signal: AbortSignal) => Promise<TrainingJobResult>;
  /** Hears of each attempt once it is recorded. */
  readonly onFinished: (finished: FinishedAttempt) => Promise<void>;
}
