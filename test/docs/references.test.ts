// The reference pages are generated from the code. `npm run docs` rewrites them.
import type { Command } from 'commander';
import { expect, it } from 'vitest';
import { createProgram } from '../../src/cli/program.js';
import { listSettings, type SettingEntry } from '../../src/config/reference.js';
import { errorCodes } from '../../src/domain/errors.js';
import { RetrainerMetrics } from '../../src/server/retrainer-metrics.js';
import { WorkerMetrics } from '../../src/server/metrics.js';
import { code, expectPage, table } from './pages.js';

it('docs/reference/settings.md lists every setting', async () => {
  const sectionOf = ({ path }: SettingEntry) => (path.length > 1 ? path[0]! : 'General');
  const row = ({ path, schema }: SettingEntry) => [
    code(path.join('.')),
    schema.default == null ? '' : code(schema.default),
    `${schema.description} ${schema.enum ? `One of ${schema.enum.map(code).join(', ')}.` : ''}`,
  ];
  expect(listSettings().filter(({ schema }) => !schema.description)).toEqual([]);
  await expectPage('settings', [
    '# Settings',
    'Settings come from `fraudline.yaml` (or the file that `--config` or `FRAUDLINE_CONFIG` names),\n' +
      'then from the environment, then from flags. The later source wins. The variable for\n' +
      '`worker.batchSize` is `FRAUDLINE_WORKER_BATCH_SIZE`, and so on. A duration is written `500ms`,\n' +
      '`30s`, `15m`, `1h` or `7d`.',
    ...[...new Set(listSettings().map(sectionOf))].flatMap((section) => [
      `## ${section}`,
      table(
        ['Setting', 'Default', 'Meaning'],
        listSettings()
          .filter((each) => sectionOf(each) === section)
          .map(row),
      ),
    ]),
  ]);
});

it('docs/reference/commands.md lists every command', async () => {
  const describe = (command: Command, name: string): string[] => {
    if (command.commands.length > 0) {
      return command.commands.flatMap((inner) => describe(inner, `${name} ${inner.name()}`));
    }
    const help = command.configureHelp({ helpWidth: 100 }).helpOption(false).helpInformation();
    return [`## ${name.trim()}`, `\`\`\`text\n${help}\`\`\``];
  };
  await expectPage('commands', [
    '# Commands',
    'Every command takes `--config FILE` and `--help`.',
    ...describe(createProgram(), ''),
  ]);
});

it('docs/reference/metrics.md lists every metric', async () => {
  const tableOf = ({ registry }: WorkerMetrics | RetrainerMetrics) => {
    const ours = registry.getMetricsAsArray().filter(({ name }) => name.startsWith('fraudline_'));
    const rows = ours.map((metric) => {
      const { name, type, help, labelNames } = metric as typeof metric & { labelNames: string[] };
      return [code(name), String(type), labelNames.map(code).join(', '), help];
    });
    return table(['Metric', 'Type', 'Labels', 'Meaning'], rows);
  };
  await expectPage('metrics', [
    '# Metrics',
    'These are served at `/metrics`, beside the usual `process_` and `nodejs_` ones.',
    '## Worker',
    tableOf(new WorkerMetrics()),
    '## Retrainer',
    tableOf(new RetrainerMetrics()),
  ]);
});

it('docs/reference/errors.md lists every error code', async () => {
  const outcomes = {
    reject: 'Exit code 2',
    fail: 'Exit code 1',
    retry: 'A running worker waits and tries again; otherwise exit code 1',
  };
  const rows = Object.entries(errorCodes).map(([name, [next, meaning]]) => [
    code(name),
    meaning,
    outcomes[next],
  ]);
  await expectPage('errors', [
    '# Errors',
    'A failure prints one message that names the cause and the place. In logs, and on the\n' +
      "library's `FraudlineError`, it has one of these codes. Dead letters have\n" +
      '[codes of their own](records.md), and so has the [HTTP API](api.md).',
    table(['Code', 'Meaning', 'What happens'], rows),
  ]);
});
