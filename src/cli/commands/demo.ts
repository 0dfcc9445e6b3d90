import type { Command } from 'commander';
import { once } from 'node:events';
import { total, type DemoSummary } from '../../app/demo/demo-counts.js';
import { startDemoServers, type DemoServers } from '../../app/demo/demo-servers.js';
import { runDemoWorker, type DemoContext } from '../../app/demo/demo-worker.js';
import { driftSettings, simulateDrift } from '../../app/demo/drift-scenario.js';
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
import { runDriftScenario, type ScenarioResult } from '../text/drift-demo.js';

interface DemoFlags {
  embedded?: true;
  keep?: true;
  json?: true;
}

/** What a demo trains on, and what it then does with its worker. */
interface Scenario {
  readonly settings: Settings;
  readonly earlier: Dataset;
  readonly script: (demo: DemoContext) => Promise<void>;
}

async function streamFile(file: string, settings: Settings, json: boolean): Promise<Scenario> {
  const { earlier, later } = await splitFile(file, settings, showProgress);
  const script = async ({ url, stream }: DemoContext): Promise<void> => {
    notice(`Streaming ${count(later.size)} transactions. Live page: ${url}`);
    const summary = await stream(later, (alert) => (json ? notice : print)(alertLine(alert)));
    (json ? printJson : printSummary)(summary);
  };
  return { settings, earlier, script };
}

async function showRetraining(given: Settings, json: boolean): Promise<Scenario> {
  const drift = await simulateDrift();
  const script = async (demo: DemoContext): Promise<void> => {
    notice(`Live page: ${demo.url}`);
    const result = await runDriftScenario(drift, demo, json ? notice : print);
    if (!result) return;
    const summary = total([result.beforeDrift, result.afterDrift, result.afterRetraining]);
    if (json) {
      printJson({ ...summary, ...result });
      return;
    }
    printSummary(summary);
    printBeforeAndAfter(result);
  };
  return { settings: driftSettings(given), earlier: drift.earlier, script };
}

async function runDemo(file: string | undefined, flags: DemoFlags, given: Settings): Promise<void> {
  const json = flags.json ?? false;
  const scenario = await (file === undefined
    ? showRetraining(given, json)
    : streamFile(file, given, json));
  const { earlier } = scenario;
  notice(`Training on the first ${count(earlier.size)} transactions of ${earlier.name}.`);
  const bundle = await trainBundle(earlier, scenario.settings, showProgress, notice);

  const signal = shutdownSignal();
  const servers = await startDemoServers(flags.embedded ?? false, showProgress, notice);
  const settings = settingsOn(servers, scenario.settings);
  const script = async (demo: DemoContext): Promise<void> => {
    await scenario.script(demo);
    if (!flags.keep || demo.signal.aborted) return;
    explainHowToConnect(servers, settings, demo.url);
    await once(demo.signal, 'abort');
  };
  try {
    await runDemoWorker({
      settings,
      backend: servers.backend,
      bundle,
      warmWith: earlier,
      progress: showProgress,
      signal,
      script,
    });
  } finally {
    await servers.close();
  }
}

/** The default port may be a real worker's, so a demo takes a free one unless it is given one. */
const FREE_PORT = { path: ['server', 'port'], value: 0 };

/** The user's features and model, but none of their servers. One partition keeps alerts in order. */
function settingsOn({ addresses }: DemoServers, given: Settings): Settings {
  const { fields, features, model, retrain, worker, server } = given;
  const own = { partitions: 1, server, logLevel: 'warn' } as const;
  return checkSettings({ ...addresses, ...own, fields, features, model, retrain, worker });
}

function printSummary(summary: DemoSummary): void {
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

function printBeforeAndAfter({ beforeDrift, afterDrift, afterRetraining }: ScenarioResult): void {
  const row = (
    when: string,
    { frauds, alerts, precision, recall }: DemoSummary,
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

function explainHowToConnect({ addresses }: DemoServers, settings: Settings, url: string): void {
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
  const portFlag = settingFlag('--port <number>', 'server.port');
  portFlag.description = "the live page's port (default: a free one)";
  program
    .command('demo')
    .description('run the whole system on this machine')
    .argument('[file]', 'labelled transactions (default: simulated ones, whose fraud changes)')
    .option('--embedded', 'use in-memory stand-ins for Kafka and Redis')
    .option('--keep', 'leave it running, and say how to connect')
    .addOption(settingFlag('--model <kind>', 'model.kind'))
    .addOption(portFlag)
    .option('--json', 'print the summary as JSON, and the alerts to stderr')
    .action((file: string | undefined, flags: DemoFlags, command: Command) =>
      runDemo(file, flags, settingsOf(command, [FREE_PORT])),
    );
}
