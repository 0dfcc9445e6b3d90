import { once } from 'node:events';
import type { Command } from 'commander';
import { checkSettings } from '../../config/load-settings.js';
import type { Settings } from '../../config/settings.js';
import type { Alert } from '../../domain/decision.js';
import { trainBundle } from '../../training/train.js';
import { alertLine } from '../alert-line.js';
import { gatherMaterial } from '../demo/material.js';
import { perform } from '../demo/perform.js';
import { openStage, type Stage } from '../demo/stage.js';
import type { Summary } from '../demo/tally.js';
import { settingFlag, settingsOf } from '../flags.js';
import { shutdownSignal } from '../shutdown.js';
import { count, notice, print, printFacts, printJson, showProgress } from '../terminal.js';

interface DemoFlags {
  embedded?: true;
  keep?: true;
  json?: true;
}

async function demo(file: string | undefined, flags: DemoFlags, given: Settings): Promise<void> {
  const material = await gatherMaterial(file, given);
  notice(
    `Training on the first ${count(material.earlier.size)} transactions of ${material.earlier.name}.`,
  );
  const bundle = await trainBundle(material.earlier, given, showProgress, notice);

  const signal = shutdownSignal();
  const stage = await openStage(flags.embedded ?? false);
  const settings = settingsOn(stage, given);
  const onSummary = async (summary: Summary, url: string): Promise<void> => {
    if (flags.json) printJson(summary);
    else printSummary(summary);
    if (!flags.keep || signal.aborted) return;
    explainHowToConnect(stage, settings, url);
    await once(signal, 'abort');
  };
  const onAlert = (alert: Alert): void => (flags.json ? notice : print)(alertLine(alert));
  try {
    await perform({
      settings,
      backend: stage.backend,
      bundle,
      material,
      signal,
      onAlert,
      onSummary,
    });
  } finally {
    await stage.close();
  }
}

/** The user's features and model, but none of their servers. One partition keeps alerts in order. */
function settingsOn({ addresses }: Stage, given: Settings): Settings {
  const { fields, features, model, worker } = given;
  const own = { partitions: 1, server: { port: 0 }, logLevel: 'warn' } as const;
  return checkSettings({ ...addresses, ...own, fields, features, model, worker });
}

function printSummary(summary: Summary): void {
  const { events, eventsPerSecond, deadLetters, alerts, frauds, caught, precision, recall } =
    summary;
  print('\nSummary');
  printFacts({
    events: count(events),
    'events/s': `${count(eventsPerSecond)}, from the first publish to the last commit`,
    ...(deadLetters > 0 && { 'dead letters': count(deadLetters) }),
    alerts: count(alerts),
    precision:
      precision === null ? 'unknown' : `${precision.toFixed(3)} (${caught} of ${alerts} alerts)`,
    recall: recall === null ? 'unknown' : `${recall.toFixed(3)} (${caught} of ${frauds} frauds)`,
  });
}

function explainHowToConnect({ addresses }: Stage, settings: Settings, url: string): void {
  notice('\nStill running. Ctrl-C stops it.');
  notice(`  Metrics  ${url}/metrics`);
  if (!addresses) return;
  const brokers = `--brokers ${settings.brokers.join()}`;
  notice(`  Redis    ${settings.redis}`);
  notice(`  Publish  npx fraudline publish FILE ${brokers}`);
  notice(`  Alerts   npx fraudline tail ${brokers}`);
}

export function defineDemo(program: Command): void {
  program
    .command('demo')
    .description('run the whole system on this machine')
    .argument('[file]', 'labelled transactions (default: simulated ones)')
    .option('--embedded', 'use in-memory stand-ins for Kafka and Redis')
    .option('--keep', 'leave it running, and say how to connect')
    .addOption(settingFlag('--model <kind>', 'model.kind'))
    .option('--json', 'print the summary as JSON, and the alerts to stderr')
    .action((file: string | undefined, flags: DemoFlags, command: Command) =>
      demo(file, flags, settingsOf(command)),
    );
}
