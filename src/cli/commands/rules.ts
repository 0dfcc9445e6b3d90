import type { Command } from 'commander';
import { readBundle } from '../../adapters/files/bundle-folder.js';
import { readRules } from '../../adapters/files/rules-file.js';
import type { Settings } from '../../config/settings.js';
import type { Dataset } from '../../domain/dataset.js';
import { Engine, untrained, type Untrained } from '../../engine/engine.js';
import { tryRules, type Hits, type RuleTrial } from '../../engine/try-rules.js';
import type { Bundle } from '../../models/bundle.js';
import { openFile, openFileFor } from '../../app/data-files.js';
import { settingsOf, withConnectionFlags } from '../flags.js';
import { withRegistry } from '../../app/with-registry.js';
import { count, print, printJson, printTable, showProgress } from '../terminal.js';

const DEFAULT_RULES = 'rules.yaml';

interface Flags {
  rules: string;
  bundle?: string;
  like?: string;
  json?: true;
}

async function onFile(
  file: string,
  folder: string | undefined,
  settings: Settings,
): Promise<[Bundle | Untrained, Dataset]> {
  if (folder === undefined) {
    const dataset = await openFile(file, settings, showProgress);
    return [untrained({ ...settings, fields: dataset.fields }), dataset];
  }
  const bundle = await readBundle(folder);
  return [bundle, await openFileFor(bundle, file, settings, showProgress)];
}

async function check(path: string, { bundle, like }: Flags, command: Command): Promise<void> {
  const settings = settingsOf(command);
  const rules = await readRules(path);
  let against: Bundle | Untrained = untrained(settings);
  if (bundle !== undefined) against = await readBundle(bundle);
  else if (like !== undefined) [against] = await onFile(like, undefined, settings);
  print(`${path} is sound: ${contentsOf(new Engine(against, { rules }))}.`);
}

async function test(file: string, flags: Flags, command: Command): Promise<void> {
  const rules = await readRules(flags.rules);
  const [bundle, dataset] = await onFile(file, flags.bundle, settingsOf(command));
  const trial = await tryRules(dataset, new Engine(bundle, { rules }), showProgress);
  if (flags.json) printJson(trial);
  else printTrial(trial);
}

async function push(path: string, _: object, command: Command): Promise<void> {
  const settings = settingsOf(command);
  const rules = await readRules(path);
  await withRegistry(settings, async (registry) => {
    const control = await registry.read();
    const bundle = control.live === null ? untrained(settings) : await control.bundle(control.live);
    const engine = new Engine(bundle, { rules });
    await registry.pushRules(rules.text);
    print(`Pushed ${contentsOf(engine)}. Workers use them from their next batch.`);
  });
}

function contentsOf({ ruleSet }: Engine): string {
  const { rules, allow, block } = ruleSet!.file;
  const listed = [...Object.values(allow), ...Object.values(block)].flat().length;
  return `${count(rules.length)} rules and ${count(listed)} allowed or blocked values`;
}

function printTrial({ rows, frauds, rules, anyRule, model, alerts }: RuleTrial): void {
  const share = (part: number, whole: number): string =>
    whole > 0 && frauds > 0 ? (part / whole).toFixed(3) : '';
  const line = (name: string, found: Hits, action = ''): Record<string, string> => ({
    '': name,
    action,
    hits: count(found.hits),
    frauds: count(found.frauds),
    precision: share(found.frauds, found.hits),
    recall: share(found.frauds, frauds),
  });
  print(`${count(rows)} transactions, ${count(frauds)} of them frauds\n`);
  printTable([
    ...rules.map((rule) =>
      line(rule.name, rule, rule.shadow ? `${rule.action} (shadow)` : rule.action),
    ),
    line('Any rule', anyRule),
    ...(model ? [line('The model', model)] : []),
    line('Alerts', alerts),
  ]);
}

export function defineRules(program: Command): void {
  const rules = program.command('rules').description('check, try and deploy rules and lists');
  rules
    .command('check')
    .description("type-check rules, against the config's fields and features unless told otherwise")
    .argument('[rules]', 'the rules file', DEFAULT_RULES)
    .option('--bundle <dir>', "check against this bundle's fields and features")
    .option('--like <file>', 'check against the fields of this file of transactions')
    .action(check);
  rules
    .command('test')
    .description("show each rule's hits, precision and recall on a file")
    .argument('<file>', 'labelled transactions')
    .option('--rules <file>', 'the rules file', DEFAULT_RULES)
    .option('--bundle <dir>', 'a model to show beside the rules, and to give them scores')
    .option('--json', 'print the counts as JSON')
    .action(test);
  withConnectionFlags(rules.command('push'))
    .description('check rules against the live model, and hand them to every worker')
    .argument('[rules]', 'the rules file', DEFAULT_RULES)
    .action(push);
}
