import type { Command } from 'commander';
import { once } from 'node:events';
import { total, type Summary } from '../../app/demo/demo-counts.js';
import { openStage, type Stage } from '../../app/demo/demo-servers.js';
import { perform, type Cast } from '../../app/demo/demo-worker.js';
import { storySettings, writeStory } from '../../app/demo/drift-scenario.js';
import { splitFile } from '../../app/demo/split-file.js';
import { checkSettings } from '../../config/load-settings.js';
import type { Settings } from '../../config/settings.js';
import type { Dataset } from '../../domain/dataset.js';
import { trainBundle } from '../../training/train.js';
import { settingFlag, settingsOf } from '../flags.js';
import { shutdownSignal } from '../shutdown.js';
import {
  count,
  notice,
  print,
  printFacts,
  printJson,
  printTable,
  showProgress,
} from '../terminal.js';
import { alertLine } from '../text/alert-line.js';
import { tellStory, type Told } from '../text/drift-demo.js';

interface DemoFlags {
  embedded?: true;
  keep?: true;
  json?: true;
}

/** What a demo trains on, and what it then does with its worker. */
interface Programme {
  readonly settings: Settings;
  readonly earlier: Dataset;
  readonly script: (cast: Cast) => Promise<void>;
}

async function streamFile(file: string, settings: Settings, json: boolean): Promise<Programme> {
  const { earlier, later } = await splitFile(file, settings, showProgress);
  const script = async ({ url, stream }: Cast): Promise<void> => {
    notice(`Streaming ${count(later.size)} transactions. Live page: ${url}`);
    const summary = await stream(later, (alert) => (json ? notice : print)(alertLine(alert)));
    (json ? printJson : printSummary)(summary);
  };
  return { settings, earlier, script };
}

async function showRetraining(given: Settings, json: boolean): Promise<Programme> {
  const story = await writeStory();
  const script = async (cast: Cast): Promise<void> => {
    notice(`Live page: ${cast.url}`);
    const told = await tellStory(story, cast, json ? notice : print);
    if (!told) return;
    const summary = total([told.beforeDrift, told.afterDrift, told.afterRetraining]);
    if (json) {
      printJson({ ...summary, ...told });
      return;
    }
    printSummary(summary);
    printBeforeAndAfter(told);
  };
  return { settings: storySettings(given), earlier: story.earlier, script };
}

async function demo(file: string | undefined, flags: DemoFlags, given: Settings): Promise<void> {
  const json = flags.json ?? false;
  const programme = await (file === undefined
    ? showRetraining(given, json)
    : streamFile(file, given, json));
  const { earlier } = programme;
  notice(`Training on the first ${count(earlier.size)} transactions of ${earlier.name}.`);
  const bundle = await trainBundle(earlier, programme.settings, showProgress, notice);

  const signal = shutdownSignal();
  const stage = await openStage(flags.embedded ?? false, showProgress, notice);
  const settings = settingsOn(stage, programme.settings);
  const script = async (cast: Cast): Promise<void> => {
    await programme.script(cast);
    if (!flags.keep || cast.signal.aborted) return;
    explainHowToConnect(stage, settings, cast.url);
    await once(cast.signal, 'abort');
  };
  try {
    await perform({
      settings,
      backend: stage.backend,
      bundle,
      warmWith: earlier,
      progress: showProgress,
      signal,
      script,
    });
  } finally {
    await stage.close();
  }
}

/** The user's features and model, but none of their servers. One partition keeps alerts in order. */
function settingsOn({ addresses }: Stage, given: Settings): Settings {
  const { fields, features, model, retrain, worker } = given;
  const own = { partitions: 1, server: { port: 0 }, logLevel: 'warn' } as const;
  return checkSettings({ ...addresses, ...own, fields, features, model, retrain, worker });
}

function printSummary(summary: Summary): void {
  const { events, eventsPerSecond, deadLetters, alerts, frauds, caught, precision, recall } =
    summary;
  print('\nSummary');
  printFacts({
    events: count(events),
    'events/s': `${count(eventsPerSecond)}, from publishing to the last commit`,
    ...(deadLetters > 0 && { 'dead letters': count(deadLetters) }),
    alerts: count(alerts),
    precision:
      precision === null ? 'unknown' : `${precision.toFixed(3)} (${caught} of ${alerts} alerts)`,
    recall: recall === null ? 'unknown' : `${recall.toFixed(3)} (${caught} of ${frauds} frauds)`,
  });
}

function printBeforeAndAfter({ beforeDrift, afterDrift, afterRetraining }: Told): void {
  const row = (
    when: string,
    { frauds, alerts, precision, recall }: Summary,
  ): Record<string, string> => ({
    when,
    frauds: count(frauds),
    alerts: count(alerts),
    precision: precision?.toFixed(3) ?? '-',
    recall: recall?.toFixed(3) ?? '-',
  });
  print('\nBefore and after');
  printTable([
    row('before the change', beforeDrift),
    row('after the change', afterDrift),
    row('after retraining', afterRetraining),
  ]);
}

function explainHowToConnect({ addresses }: Stage, settings: Settings, url: string): void {
  notice('\nStill running. Ctrl-C stops it.');
  notice(`  Page     ${url}`);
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
    .argument('[file]', 'labelled transactions (default: simulated ones, whose fraud changes)')
    .option('--embedded', 'use in-memory stand-ins for Kafka and Redis')
    .option('--keep', 'leave it running, and say how to connect')
    .addOption(settingFlag('--model <kind>', 'model.kind'))
    .option('--json', 'print the summary as JSON, and the alerts to stderr')
    .action((file: string | undefined, flags: DemoFlags, command: Command) =>
      demo(file, flags, settingsOf(command)),
    );
}
