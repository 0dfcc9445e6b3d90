import { createRequire } from 'node:module';
import { Command } from 'commander';
import { defineBacktest } from './commands/backtest.js';
import { defineDeadLetters } from './commands/dead-letters.js';
import { defineDemo } from './commands/demo.js';
import { defineDoctor } from './commands/doctor.js';
import { defineEntityKey } from './commands/entity-key.js';
import { defineExplore } from './commands/explore.js';
import { defineExport } from './commands/export.js';
import { defineForget } from './commands/forget.js';
import { defineInit } from './commands/init.js';
import { defineLists } from './commands/lists.js';
import { defineLabels } from './commands/labels.js';
import { defineModels } from './commands/models.js';
import { definePublish } from './commands/publish.js';
import { defineReport } from './commands/report.js';
import { defineRetrain } from './commands/retrain.js';
import { defineRules } from './commands/rules.js';
import { defineRun } from './commands/run.js';
import { defineScore } from './commands/score.js';
import { defineShow } from './commands/show.js';
import { defineSimulate } from './commands/simulate.js';
import { defineStack } from './commands/stack.js';
import { defineStatus } from './commands/status.js';
import { defineTail } from './commands/tail.js';
import { defineTrain } from './commands/train.js';

const { version, description } = createRequire(import.meta.url)('../../package.json') as {
  version: string;
  description: string;
};

const commands = [
  defineDemo,
  defineStack,
  defineInit,
  defineExplore,
  defineTrain,
  defineScore,
  defineBacktest,
  definePublish,
  defineSimulate,
  defineDoctor,
  defineRun,
  defineStatus,
  defineTail,
  defineShow,
  defineRetrain,
  defineModels,
  defineRules,
  defineLists,
  defineLabels,
  defineReport,
  defineExport,
  defineDeadLetters,
  defineForget,
  defineEntityKey,
];

export function createProgram(): Command {
  const program = new Command('fraudline')
    .description(description)
    .version(version)
    .option('--config <file>', 'the settings file (default: fraudline.yaml, if there is one)')
    .configureHelp({ showGlobalOptions: true })
    .exitOverride();
  for (const define of commands) define(program);
  return program;
}
