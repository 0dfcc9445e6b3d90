import type { Command } from 'commander';
import { retrain, retrainOnce, type RetrainOptions } from '../../app/retrain.js';
import { FraudlineError } from '../../domain/errors.js';
import { settingFlag, settingsOf, withConnectionFlags } from '../flags.js';
import { shutdownSignal } from '../shutdown.js';
import { notice, print, printJson } from '../terminal.js';

async function reportOnce(options: RetrainOptions, json: boolean): Promise<void> {
  const attempt = await retrainOnce(options);
  const { outcome, candidate, reason } = attempt;
  if (outcome === 'failed') process.exitCode = 1;
  if (json) printJson(attempt);
  else if (outcome === 'failed') notice(`The attempt failed. ${reason}`);
  else print(`${candidate ? `Candidate ${candidate} was` : 'Training was'} ${outcome}. ${reason}`);
}

export function defineRetrain(program: Command): void {
  withConnectionFlags(program.command('retrain'))
    .description('train on history and labels, and promote a model that beats the live one')
    .option('--once', 'make one attempt now, and exit')
    .option('--json', 'with --once, print the attempt as JSON')
    .addOption(settingFlag('--every <duration>', 'retrain.every'))
    .addOption(settingFlag('--promotion <mode>', 'retrain.promotion'))
    .addOption(settingFlag('--model <kind>', 'model.kind'))
    .addOption(settingFlag('--features <set>', 'features.set'))
    .addOption(settingFlag('--label-delay <duration>', 'features.labelDelay'))
    .addOption(settingFlag('--seed <number>', 'model.seed'))
    .addOption(settingFlag('--host <address>', 'server.host'))
    .addOption(settingFlag('--port <port>', 'retrain.port'))
    .action(({ once, json }: { once?: true; json?: true }, command: Command) => {
      if (json && !once) throw new FraudlineError('BAD_USAGE', '--json needs --once.');
      const options = { settings: settingsOf(command), signal: shutdownSignal() };
      return once ? reportOnce(options, json ?? false) : retrain(options);
    });
}
