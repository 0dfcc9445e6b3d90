import { DAY } from '../domain/duration.js';
import { FraudlineError, messageOf } from '../domain/errors.js';
import { keyEntity } from '../domain/fields.js';
import { FeatureEngine } from '../features/feature-engine.js';
import type { FeaturePlan } from '../features/plan.js';
import type { Bundle } from '../models/bundle.js';
import { reportRetraining } from '../reports/retraining-report.js';
import { ModelRegistry } from '../registry/model-registry.js';
import type { Attempt, ControlState } from '../registry/model-registry.js';
import { attemptRetraining } from '../training/retraining/attempt.js';
import { nextPlan, unusedFields } from '../training/retraining/next-plan.js';
import type { GateResult } from '../training/retraining/gate-result.js';
import type { TrainingSet } from '../training/training-set.js';
import type { RetrainerContext } from './context.js';
import { COLD_START } from './schedule.js';
import { openSnapshot } from './topic-snapshot.js';

type AttemptResult = Pick<Attempt, 'outcome' | 'reason' | 'figures'> & { candidate: Bundle | null };

/** A bundle that was trained on a file with a stray date would else stop retraining for good. */
const MAX_AHEAD_MS = 365 * DAY;

/**
 * One attempt, from start to record. Each write is one fenced transaction, and the registry is
 * usable after any of them. An outage, a fence or the signal throws, with nothing recorded.
 */
export async function runAttempt(
  context: RetrainerContext,
  trigger: string,
  signal: AbortSignal,
): Promise<Attempt> {
  const { log, group, topics, logger } = context;
  const startedAt = Date.now();
  // 1. Fence every other retrainer, and only then read what the last one left.
  const writer = await log.takeOver(group, topics.control, 0);
  try {
    const registry = new ModelRegistry(context, writer);
    const before = await registry.read();
    let result: AttemptResult;
    let gateRows: TrainingSet | null = null;
    const trainCandidate: RetrainerContext['trainCandidate'] = (job, stop) => {
      gateRows = job.gate?.rows ?? null;
      return context.trainCandidate(job, stop);
    };
    try {
      // 2. Train and judge. 3. Push the bundle. 4. Move an alias to it.
      const verdict = await decide({ ...context, trainCandidate }, before, signal);
      signal.throwIfAborted();
      result = await publish(context, registry, before, verdict);
    } catch (error) {
      if (signal.aborted || (error instanceof FraudlineError && error.canRetry)) throw error;
      result = { outcome: 'failed', reason: messageOf(error), figures: {}, candidate: null };
    }

    // 5. Record it. A cold start that is still waiting would crowd out every other attempt.
    const { candidate } = result;
    const models = { candidate: candidate?.id ?? null, against: before.live };
    const attempt: Attempt = { at: Date.now(), trigger, ...result, ...models };
    const isNews = !(isWaiting(attempt) && isWaiting(before.attempts.at(-1)));
    if (isNews) await registry.recordAttempt(attempt);
    const level = attempt.outcome === 'failed' ? 'error' : isNews ? 'info' : 'debug';
    logger[level]({ trigger, outcome: attempt.outcome, ...models }, attempt.reason);
    const report = candidate && (() => reportRetraining(candidate, gateRows, attempt));
    await context.onFinished({ attempt, candidate, startedAt, report });
    return attempt;
  } finally {
    await writer.close();
  }
}

function isWaiting(attempt: Attempt | undefined): boolean {
  return attempt?.trigger === COLD_START && attempt.outcome === 'skipped';
}

async function decide(
  context: RetrainerContext,
  state: ControlState,
  signal: AbortSignal,
): Promise<GateResult> {
  const { settings, logger } = context;
  const live = state.live === null ? null : await state.bundle(state.live);
  const plan = nextPlan(live?.plan ?? null, settings);
  const kept = namesOf(plan);
  const dropped = live ? namesOf(live.plan).filter((name) => !kept.includes(name)) : [];
  if (dropped.length > 0)
    logger.warn({ dropped }, "The config drops some of the live model's features");

  const fields = live ? withInputsOf(live.plan, plan) : plan.fields;
  const timeUnit = settings.fields?.timeUnit ?? fields.timeUnit;
  const codec = await context.codecFor({ ...fields, timeUnit }, (live?.plan ?? plan).timeZone);
  const result = await attemptRetraining({
    snapshot: await openSnapshot({ ...context, codec }, signal),
    plan,
    live,
    liveTrainedThrough:
      live && live.trainedThrough > Date.now() + MAX_AHEAD_MS ? -Infinity : undefined,
    spentThrough: spentThrough(state),
    settings,
    trainCandidate: (job) => context.trainCandidate(job, signal),
  });
  const unused = unusedFields(plan, settings.fields).join(', ');
  if (!unused) return result;
  const why =
    `The live model has no field ${unused}, so history does not record it and retraining cannot ` +
    'use it. Train on a file that has it, and push that bundle.';
  return { ...result, reason: `${result.reason} ${why}` };
}

function namesOf(plan: FeaturePlan): string[] {
  return new FeatureEngine(plan).columns.map(({ name }) => name);
}

/** Either model's features may have to be worked out anew, so history is read for both. */
function withInputsOf(
  { fields: live }: FeaturePlan,
  { fields }: FeaturePlan,
): FeaturePlan['fields'] {
  return {
    ...fields,
    entities: { ...fields.entities, ...live.entities },
    numbers: { ...fields.numbers, ...live.numbers },
    categories: { ...fields.categories, ...live.categories },
  };
}

/** The end of the last period that promoted a model which a person has since rolled back. */
function spentThrough({ attempts, liveHistory }: ControlState): number {
  const undone = attempts.filter(
    ({ outcome, candidate }) =>
      outcome === 'promoted' && !liveHistory.some(({ model }) => model === candidate),
  );
  return Math.max(...undone.map(({ figures }) => figures.gateThrough ?? -Infinity));
}

async function publish(
  { settings }: RetrainerContext,
  registry: ModelRegistry,
  before: ControlState,
  verdict: GateResult,
): Promise<AttemptResult> {
  if (verdict.outcome !== 'passed') return { ...verdict, outcome: verdict.outcome };
  const { candidate, reason, figures } = verdict;
  const lineage = { origin: 'retrain', parent: before.live, figures, reason } as const;
  const { number } = await registry.push(candidate, lineage);
  const hold = (why: string): AttemptResult => ({
    ...verdict,
    outcome: 'held',
    reason: `${reason} ${why}: \`models promote ${number}\` makes it live.`,
  });

  // People are not fenced, and their choice stands.
  const { live } = await registry.read();
  if (live !== before.live) return hold('The live model changed meanwhile');
  if (settings.retrain.promotion === 'manual') {
    const current = live === null ? null : await before.bundle(live);
    const canShadow =
      current && keyEntity(current.plan.fields) === keyEntity(candidate.plan.fields);
    if (canShadow) await registry.shadow(candidate.id);
    return hold(`Promotion is manual${canShadow ? ', so it runs as the shadow' : ''}`);
  }
  await registry.promote(candidate.id, reason);
  // It is live by now, so an outage must not make the attempt look failed.
  const notes = await registry.promotionNotes(before.live).catch(() => []);
  return { ...verdict, outcome: 'promoted', reason: [reason, ...notes].join(' ') };
}
