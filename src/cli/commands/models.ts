import { Option, type Command } from 'commander';
import { compareModels } from '../../app/compare-models.js';
import type { PeriodOptions } from '../../app/labelled-history.js';
import * as registry from '../../app/models.js';
import type { Settings } from '../../config/settings.js';
import { FraudlineError } from '../../domain/errors.js';
import { settingsOf, withConnectionFlags } from '../flags.js';
import { withPeriodFlags } from '../period-flags.js';
import { print, printJson, showProgress } from '../terminal.js';
import { printComparison } from '../text/model-comparison.js';
import { printSummary } from '../text/bundle-summary.js';
import { nameOf, printListing, printVersion } from '../text/model-listing.js';
import { defineImport } from './import-model.js';

const MODEL = 'a version number, the start of an id, `live` or `shadow`';

interface Flags extends registry.PushOptions, PeriodOptions {
  readonly json?: true;
  readonly out: string;
  readonly off?: true;
}

/** What a subcommand found or did: as data for `--json`, and for people. */
type CommandResult = readonly [data: unknown, show: () => void];

type Work = (settings: Settings, flags: Flags, argument: string) => Promise<CommandResult>;

const list: Work = async (settings) => {
  const listing = await registry.listModels(settings);
  return [listing, () => printListing(listing)];
};

const show: Work = async (settings, _, name) => {
  const { version, bundle, versions } = await registry.showModel(settings, name);
  const printAll = (): void => {
    printVersion(versions, version);
    print('');
    printSummary(bundle);
  };
  return [{ ...version, bundle }, printAll];
};

const push: Work = async (settings, flags, folder) => {
  const version = await registry.pushModel(settings, folder, flags);
  const role = flags.live ? ', and it is live' : flags.shadow ? ', and it is the shadow' : '';
  return [
    version,
    () =>
      print([`The model registry holds ${nameOf(version)}${role}.`, ...version.notes].join('\n')),
  ];
};

const pull: Work = async (settings, { out }, name) => {
  const version = await registry.pullModel(settings, name, out);
  return [version, () => print(`Wrote ${nameOf(version)} to ${out}.`)];
};

const shadow: Work = async (settings, { off }, name) => {
  if (off) {
    await registry.endShadow(settings);
    return [null, () => print('There is no shadow now.')];
  }
  const version = await registry.shadowModel(settings, name);
  return [version, () => print(`The shadow is ${nameOf(version)}.`)];
};

const compare: Work = async (settings, { since, until }, model) => {
  const comparison = await compareModels({ settings, model, since, until, progress: showProgress });
  return [comparison, () => printComparison(comparison)];
};

const promote: Work = async (settings, { reason }, name) => {
  const version = await registry.promoteModel(settings, name, reason);
  return [
    version,
    () => print([`The live model is ${nameOf(version)}.`, ...version.notes].join('\n')),
  ];
};

const rollback: Work = async (settings) => {
  const version = await registry.rollBackModel(settings);
  return [
    version,
    () => print([`The live model is ${nameOf(version)} again.`, ...version.notes].join('\n')),
  ];
};

function requireModelOrOff(command: Command): void {
  if ((command.args.length === 0) === (command.opts<Flags>().off === true)) return;
  throw new FraudlineError('BAD_USAGE', 'Name a model, or give --off, but not both.');
}

export function defineModels(program: Command): void {
  const models = program.command('models').description('see and change the model registry');

  function define(name: string, description: string, work: Work): Command {
    const command = withConnectionFlags(models.command(name).description(description));
    return command.option('--json', 'print the result as JSON').action(async () => {
      const flags = command.opts<Flags>();
      const argument = command.processedArgs[0] as string;
      const [data, printText] = await work(settingsOf(command), flags, argument);
      if (flags.json) printJson(data);
      else printText();
    });
  }

  define('list', 'list the versions, and the latest attempts to retrain', list);
  define('show', "show a model's lineage and figures", show).argument('[model]', MODEL, 'live');
  define('push', 'add a bundle as the next version', push)
    .argument('<dir>', 'the folder that `train` wrote')
    .addOption(new Option('--live', 'promote it too').conflicts('shadow'))
    .option('--shadow', 'make it the shadow too')
    .option('--reason <text>', 'why, for the record');
  define('pull', "write a model's bundle to a folder", pull)
    .argument('[model]', MODEL, 'live')
    .requiredOption('--out <dir>', 'the folder to write the bundle to');
  define('shadow', 'score and record a model beside the live one, with no alerts', shadow)
    .argument('[model]', MODEL)
    .option('--off', 'have no shadow')
    .hook('preAction', requireModelOrOff);
  withPeriodFlags(
    define('compare', 'set the shadow beside the live model, on live traffic', compare),
  ).argument('[model]', 'a model that is or was the shadow', 'shadow');
  define('promote', 'make a model live', promote)
    .argument('<model>', MODEL)
    .option('--reason <text>', 'why, for the record');
  define('rollback', 'go back to the model that was live before this one', rollback);
  defineImport(models);
}
