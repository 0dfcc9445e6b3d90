import type { Command } from 'commander';
import { changeEntityKey, readEntityKey, type EntityKeyState } from '../../app/entity-key.js';
import { FraudlineError } from '../../domain/errors.js';
import { describeKey } from '../../topics/privacy/entity-key.js';
import { settingsOf, withConnectionFlags } from '../flags.js';
import { print, printFacts, printJson } from '../terminal.js';

const LOST = [
  'Every card, merchant and device looks new: its windows, risk features and cooldown start empty.',
  'List entries that were stored as hashes match nothing. Add them again.',
  '`forget` cannot find the payments from before the change. They expire with history.',
  'Payments that wait in an encrypted repartition topic become dead letters.',
];

function printKeys({ given, recorded }: EntityKeyState): void {
  const since = recorded && new Date(recorded.at).toISOString();
  printFacts({
    deployment: recorded ? `${describeKey(recorded.fingerprint)}, since ${since}` : 'not recorded',
    settings: describeKey(given),
  });
}

async function change({ yes }: { yes?: true }, command: Command): Promise<void> {
  const options = { settings: settingsOf(command) };
  const state = await readEntityKey(options);
  printKeys(state);
  if (state.recorded?.fingerprint === state.given) {
    await changeEntityKey(options);
    print('The key is the same, so nothing is lost. Every command needs it from now on.');
    return;
  }
  print(state.recorded ? 'With the change:' : 'If history was written with another key, or none:');
  for (const line of LOST) print(`  - ${line}`);
  if (!yes) {
    throw new FraudlineError('BAD_USAGE', 'Nothing was changed. Stop the workers, then add --yes.');
  }
  await changeEntityKey(options);
  print(`The deployment now has ${describeKey(state.given)}. Start the workers with it.`);
}

export function defineEntityKey(program: Command): void {
  const key = program
    .command('entity-key')
    .description('compare or change the key that entity ids are hashed with');
  withConnectionFlags(key.command('show'))
    .description("print the fingerprints of the deployment's key and of the one in the settings")
    .option('--json', 'print them as JSON')
    .action(async ({ json }: { json?: true }, command: Command) => {
      (json ? printJson : printKeys)(await readEntityKey({ settings: settingsOf(command) }));
    });
  withConnectionFlags(key.command('change'))
    .description("make the key in the settings the deployment's, after saying what is lost")
    .option('--yes', 'accept the loss')
    .action(change);
}
