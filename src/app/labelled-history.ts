import { timeConverter } from '../adapters/codec/values.js';
import type { Settings } from '../config/settings.js';
import { duration, millis } from '../domain/duration.js';
import { FraudlineError } from '../domain/errors.js';
import type { FieldMapping } from '../domain/fields.js';
import type { Progress } from '../domain/progress.js';
import { isValidTime } from '../domain/timestamp.js';
import type { ModelVersion } from '../registry/model-registry.js';
import { requireTopic } from '../topics/create-topics.js';
import { openLabelledHistory } from '../topics/export/labelled-history.js';
import type { LabelledHistory, TimeRange } from '../topics/export/labelled-history.js';
import { openPlainClient, withClient } from './connections.js';
import { liveEngine } from './live-engine.js';
import { withRegistry } from './with-registry.js';

/** Each is a date, an ISO time, or a duration such as `7d` back from the newest payment. */
export interface PeriodOptions {
  /** The first event time to take. */
  readonly since?: string | undefined;
  /** The first event time to leave out. */
  readonly until?: string | undefined;
}

/** How the running system reads its records: by the live model, or else by the config. */
export interface LivePlan {
  readonly fields: FieldMapping;
  readonly timeZone: string;
  readonly labelDelay: number;
  readonly unlabelled: string | undefined;
  readonly versions: ModelVersion[];
}

interface OpenedHistory extends LivePlan {
  readonly history: LabelledHistory;
  readonly range: TimeRange;
}

export function readLivePlan(settings: Settings): Promise<LivePlan> {
  return withRegistry(settings, async (registry) => {
    const control = await registry.read();
    const { bundle, fields } = await liveEngine(control, settings);
    const { timeZone, labelDelay, unlabelled } = bundle.plan;
    return {
      fields,
      timeZone,
      labelDelay: millis(labelDelay),
      unlabelled,
      versions: control.versions,
    };
  });
}

/** Workers read a label's time, where it has no offset, in the live model's zone. */
export function inTimeZone(settings: Settings, timeZone: string): Settings {
  return { ...settings, features: { ...settings.features, timeZone } };
}

/** Runs one piece of work on the running system's history, joined to its labels. */
export async function withLabelledHistory<Result>(
  settings: Settings,
  period: PeriodOptions & { readonly fields?: FieldMapping },
  progress: Progress,
  work: (opened: OpenedHistory) => Promise<Result>,
): Promise<Result> {
  const plan = await readLivePlan(settings);
  const { timeZone, labelDelay } = plan;
  const fields = period.fields ?? plan.fields;
  const since = readBound('--since', period.since, timeZone);
  const until = readBound('--until', period.until, timeZone);
  return withClient(openPlainClient(inTimeZone(settings, timeZone), fields), async (client) => {
    await requireTopic(client.log, client.topics.history);
    const rules = { labelDelay, unlabelled: plan.unlabelled, ...settings.outcomes };
    const history = await openLabelledHistory(client, rules, progress);
    const range = { since: since?.(history.now), until: until?.(history.now) };
    if (history.now > -Infinity && (range.since ?? -Infinity) >= (range.until ?? Infinity)) {
      throw new FraudlineError('BAD_USAGE', '--since must be earlier than --until.');
    }
    return work({ ...plan, fields, history, range });
  });
}

function readBound(
  flag: string,
  text: string | undefined,
  timeZone: string,
): ((now: number) => number) | undefined {
  if (text === undefined) return undefined;
  if (duration.safeParse(text).success) return (now) => now - millis(text);
  const time = /^\d{4}-/.test(text) ? timeConverter('auto', timeZone)(text) : NaN;
  if (isValidTime(time)) return () => time;
  throw new FraudlineError(
    'BAD_USAGE',
    `${flag} is "${text}". Give a date such as 2026-03-01, an ISO time, or a duration such as 7d.`,
  );
}
