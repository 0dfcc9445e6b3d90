import { isUnusualAlert, type DemoSummary } from '../../app/demo/demo-counts.js';
import type { DemoContext } from '../../app/demo/demo-worker.js';
import type { DriftScenario } from '../../app/demo/drift-scenario.js';
import { attemptOn } from '../../app/retrain.js';
import type { Dataset } from '../../domain/dataset.js';
import type { Alert } from '../../domain/decision.js';
import { DAY } from '../../domain/duration.js';
import type { Attempt } from '../../registry/model-registry.js';
import { count } from '../terminal.js';
import { alertLine } from './alert-line.js';

const SHOWN_ALERTS = 3;

export interface ScenarioResult {
  readonly beforeDrift: DemoSummary;
  readonly afterDrift: DemoSummary;
  readonly attempt: Attempt;
  readonly afterRetraining: DemoSummary;
}

/** Null if it was stopped before the end. */
export async function runDriftScenario(
  scenario: DriftScenario,
  { settings, backend, signal, stream, awaitModel }: DemoContext,
  say: (line: string) => void,
): Promise<ScenarioResult | null> {
  const streamPeriod = async (
    title: string,
    dataset: Dataset,
    isShown: (alert: Alert) => boolean = () => true,
  ): Promise<DemoSummary> => {
    const days = Math.round((dataset.lastTime - dataset.firstTime) / DAY);
    say(`\n${title} (${days} days, ${count(dataset.size)} transactions)`);
    let shown = 0;
    const summary = await stream(dataset, (alert) => {
      if (isShown(alert) && shown++ < SHOWN_ALERTS) say(`   ${alertLine(alert)}`);
    });
    signal.throwIfAborted();
    const { alerts, caught, frauds } = summary;
    say(`   ${count(alerts)} alerts in all caught ${caught} of ${frauds} frauds.`);
    return summary;
  };

  try {
    const beforeDrift = await streamPeriod('1. Fraud as the model knows it', scenario.usual);
    const afterDrift = await streamPeriod(
      '2. Fraud changes its pattern, to false refunds',
      scenario.drifted,
      (alert) => isUnusualAlert(alert) && alert.amount < 0,
    );
    say(
      `   The classifier has seen no label of this. The anomaly detector caught ${afterDrift.caughtAsUnusual} of those as unusual.`,
    );
    say('\n3. Labels have arrived, two days behind. The retrainer trains on them, and compares.');
    const attempt = await attemptOn(backend, settings, signal);
    const { outcome, candidate, reason } = attempt;
    say(`   ${reason}\n   ${candidate ? `Model ${candidate}` : 'The attempt'} is ${outcome}.`);
    if (outcome === 'promoted') await awaitModel(candidate!);
    const title = outcome === 'promoted' ? 'The new model, with no restart' : 'The old model stays';
    const afterRetraining = await streamPeriod(`4. ${title}`, scenario.retrained);
    return { beforeDrift, afterDrift, attempt, afterRetraining };
  } catch (error) {
    if (signal.aborted) return null;
    throw error;
  }
}
