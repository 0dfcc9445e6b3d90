import { createRequire } from 'node:module';
import { Command } from 'commander';
import { defineDemo } from './commands/demo.js';
import { definePublish } from './commands/publish.js';
import { defineRun } from './commands/run.js';
import { defineScore } from './commands/score.js';
import { defineStack } from './commands/stack.js';
import { defineTail } from './commands/tail.js';
import { defineTrain } from './commands/train.js';

const { version, description } = createRequire(import.meta.url)('../../package.json') as {
  version: string;
  description: string;
};

const commands = [
  defineDemo,
  defineStack,
  defineTrain,
  defineScore,
  definePublish,
  defineRun,
  defineTail,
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
