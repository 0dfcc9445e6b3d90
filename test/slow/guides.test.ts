// Runs the guides' commands that need no server, as they are written, on a small simulated file.
import { copyFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Command } from 'commander';
import { expect, it } from 'vitest';
import { createProgram } from '../../src/cli/program.js';
import { simulate } from '../../src/simulator/simulate.js';
import { pages, root, shellLinesOf, yamlOf } from '../docs/pages.js';
import { simulatedCsv } from '../support/cli.js';
import { succeed } from '../support/processes.js';
import { scratchFolder } from '../support/scratch.js';

/** The first two start servers. test/slow/import tries the last on the libraries' own models. */
const TESTED_ELSEWHERE = /^fraudline (demo|stack|models import)\b/;

const quickTraining = {
  FRAUDLINE_FEATURES_SET: 'handbook',
  FRAUDLINE_MODEL_KIND: 'gbdt',
  FRAUDLINE_MODEL_MAX_ROWS: '1000',
  FRAUDLINE_MODEL_GBDT_TREES: '10',
  FRAUDLINE_MODEL_NETWORK_PRETRAIN_EPOCHS: '1',
  FRAUDLINE_TUNE_TRIALS: '2',
  FRAUDLINE_TUNE_FOLDS: '2',
  FRAUDLINE_TUNE_PROCESSES: '1',
};

function needsServer(command: Command, [word, ...rest]: string[]): boolean {
  const inner = command.commands.find((each) => each.name() === word);
  return inner
    ? needsServer(inner, rest)
    : command.options.some(({ long }) => long === '--brokers');
}

const program = createProgram();
const examples = pages.flatMap((page) =>
  shellLinesOf(page)
    .filter((line) => line.startsWith('fraudline ') && !TESTED_ELSEWHERE.test(line))
    .filter((line) => !needsServer(program, line.split(/ +/).slice(1)))
    .map((line) => [page, line] as const),
);

it('finds the commands', () => {
  expect(examples.length).toBeGreaterThan(10);
});

it.each(examples)(
  '%s: %s',
  async (page, line) => {
    const folder = scratchFolder();
    // The guides' dates are those of the Fraud Detection Handbook's test folds.
    const payments = simulate({ seed: 1, days: 43, cards: 100, start: Date.UTC(2018, 6, 25) });
    copyFileSync(await simulatedCsv(payments), join(folder, 'payments.csv'));
    const { configs, rules } = yamlOf(page);
    writeFileSync(join(folder, 'fraudline.yaml'), configs[0] ?? '');
    writeFileSync(join(folder, 'rules.yaml'), rules);

    const built = `"${process.execPath}" "${join(root, 'dist/cli/main.js')}"`;
    await succeed(built + line.slice('fraudline'.length), folder, quickTraining);
  },
  5 * 60_000,
);
