import type { Settings } from '../../config/settings.js';
import { periodOf, type Dataset } from '../../domain/dataset.js';
import { DAY } from '../../domain/duration.js';
import { simulate } from '../../simulator/simulate.js';
import type { Attempt } from '../../stream/control/model-registry.js';
import { alertLine } from '../alert-line.js';
import { attemptOn } from '../commands/retrain.js';
import { count } from '../terminal.js';
import type { Cast } from './perform.js';
import type { Summary } from './tally.js';

const CARDS = 600;
const SHOWN_ALERTS = 3;

/**
 *  day  0 ............ 35 ...... 42 ....................... 58 ...... 65
 *       first training | usual   | fraud has changed        | retrained
 *                           36 .. second training .. 52 .. 56: the gate
 */
const DAYS = { usual: 35, drift: 42, retrained: 58, end: 65 };

/** Shorter waits and smaller samples than a real deployment's, so that the story is soon told. */
export function storySettings(given: Settings): Settings {
  const { features, model, retrain } = given;
  const gate = { ...retrain.gate, period: '4d' };
  return {
    ...given,
    fields: undefined,
    features: { ...features, labelDelay: '2d' },
    model: { ...model, maxRows: 15_000, network: { ...model.network, epochRows: 4000 } },
    retrain: { ...retrain, span: '20d', promotion: 'auto', gate },
  };
}

export interface Story {
  /** For training and warming. */
  readonly earlier: Dataset;
  readonly usual: Dataset;
  readonly drifted: Dataset;
  readonly retrained: Dataset;
}

export interface Told {
  readonly beforeDrift: Summary;
  readonly afterDrift: Summary;
  readonly attempt: Attempt;
  readonly afterRetraining: Summary;
}

/** It ends at the last midnight, so that what a user publishes afterwards follows on. */
export async function writeStory(): Promise<Story> {
  const start = (Math.floor(Date.now() / DAY) - DAYS.end) * DAY;
  const whole = simulate({ seed: 1, cards: CARDS, start, days: DAYS.end, driftDay: DAYS.drift });
  const days = (from: number, to: number): Promise<Dataset> =>
    periodOf(whole, start + from * DAY, start + to * DAY);
  return {
    earlier: await days(0, DAYS.usual),
    usual: await days(DAYS.usual, DAYS.drift),
    drifted: await days(DAYS.drift, DAYS.retrained),
    retrained: await days(DAYS.retrained, DAYS.end),
  };
}

/** Null if it was stopped before the end. */
export async function tellStory(
  story: Story,
  { settings, backend, signal, stream, awaitModel }: Cast,
  say: (line: string) => void,
): Promise<Told | null> {
  const act = async (title: string, dataset: Dataset): Promise<Summary> => {
    const days = Math.round((dataset.lastTime - dataset.firstTime) / DAY);
    say(`\n${title} (${days} days, ${count(dataset.size)} transactions)`);
    let shown = 0;
    const summary = await stream(dataset, (alert) => {
      if (shown++ < SHOWN_ALERTS) say(`   ${alertLine(alert)}`);
    });
    signal.throwIfAborted();
    const { alerts, caught, frauds } = summary;
    say(`   ${count(alerts)} alerts in all caught ${caught} of ${frauds} frauds.`);
    return summary;
  };

  try {
    const beforeDrift = await act('1. Fraud as the model knows it', story.usual);
    const afterDrift = await act('2. Fraud changes its pattern, to false refunds', story.drifted);
    say('\n3. Labels have arrived, two days behind. The retrainer trains on them, and compares.');
    const attempt = await attemptOn(backend, settings, signal);
    const { outcome, candidate, reason } = attempt;
    say(`   ${reason}\n   ${candidate ? `Model ${candidate}` : 'The attempt'} is ${outcome}.`);
    if (outcome === 'promoted') await awaitModel(candidate!);
    const title = outcome === 'promoted' ? 'The new model, with no restart' : 'The old model stays';
    const afterRetraining = await act(`4. ${title}`, story.retrained);
    return { beforeDrift, afterDrift, attempt, afterRetraining };
  } catch (error) {
    if (signal.aborted) return null;
    throw error;
  }
}
