import { Option, type Command } from 'commander';
import { readBundle, writeBundle } from '../../adapters/files/bundle-folder.js';
import { summarise } from '../../app/bundle-summary.js';
import { listed, listingOf } from '../../app/models.js';
import { withRegistry } from '../../app/with-registry.js';
import { FraudlineError } from '../../domain/errors.js';
import { findVersion } from '../../registry/find-version.js';
import type { ModelRegistry, ModelVersion } from '../../registry/model-registry.js';
import { settingsOf, withConnectionFlags } from '../flags.js';
import { print, printJson } from '../terminal.js';
import { printSummary } from '../text/bundle-summary.js';
import { nameOf, printListing, printVersion } from '../text/model-listing.js';
import { defineImport } from './import-model.js';

const MODEL = 'a version number, the start of an id, `live` or `shadow`';

interface Flags {
  readonly json?: true;
  readonly out: string;
  readonly reason?: string;
  readonly live?: true;
  readonly shadow?: true;
  readonly off?: true;
}

/** What a subcommand found or did: as data for `--json`, and for people. */
type CommandResult = readonly [data: unknown, show: () => void];

type Work = (registry: ModelRegistry, flags: Flags, argument: string) => Promise<CommandResult>;

async function changed(
  registry: ModelRegistry,
  version: ModelVersion,
  line: string,
): Promise<CommandResult> {
  return [listed(await registry.read(), version), () => print(line)];
}

const list: Work = async (registry) => {
  const listing = listingOf(await registry.read());
  return [listing, () => printListing(listing)];
};

const show: Work = async (registry, _, name) => {
  const state = await registry.read();
  const version = listed(state, findVersion(state, name));
  const bundle = summarise(await state.bundle(version.model));
  const printAll = (): void => {
    printVersion(state, version);
    print('');
    printSummary(bundle);
  };
  return [{ ...version, bundle }, printAll];
};

const push: Work = async (registry, { live, shadow, reason }, folder) => {
  const bundle = await readBundle(folder);
  const { detection } = bundle.model.evaluation.validation;
  const figures = detection ? { averagePrecision: detection.averagePrecision } : undefined;
  const version = await registry.push(bundle, { origin: 'push', reason, figures });
  if (live) await registry.promote(version.model, reason);
  if (shadow) await registry.shadow(version.model);
  const role = live ? ', and it is live' : shadow ? ', and it is the shadow' : '';
  return changed(registry, version, `The registry holds ${nameOf(version)}${role}.`);
};

const pull: Work = async (registry, { out }, name) => {
  const state = await registry.read();
  const version = findVersion(state, name);
  await writeBundle(out, await state.bundle(version.model));
  return [listed(state, version), () => print(`Wrote ${nameOf(version)} to ${out}.`)];
};

const shadow: Work = async (registry, { off }, name) => {
  if (off) {
    await registry.shadow(null);
    return [null, () => print('There is no shadow now.')];
  }
  const version = findVersion(await registry.read(), name);
  await registry.shadow(version.model);
  return changed(registry, version, `The shadow is ${nameOf(version)}.`);
};

const promote: Work = async (registry, { reason }, name) => {
  const version = findVersion(await registry.read(), name);
  await registry.promote(version.model, reason);
  return changed(registry, version, `The live model is ${nameOf(version)}.`);
};

const rollback: Work = async (registry) => {
  const version = await registry.rollback();
  return changed(registry, version, `The live model is ${nameOf(version)} again.`);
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
      const [data, printText] = await withRegistry(settingsOf(command), (registry) =>
        work(registry, flags, command.processedArgs[0] as string),
      );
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
  define('promote', 'make a model live', promote)
    .argument('<model>', MODEL)
    .option('--reason <text>', 'why, for the record');
  define('rollback', 'go back to the model that was live before this one', rollback);
  defineImport(models);
}
