import type { Command } from 'commander';
import { writeFile } from '../../adapters/files/write-file.js';
import type { CommonOptions } from '../../app/data-files.js';
import { compareRules, rulesHistory, showRules } from '../../app/rule-versions.js';
import {
  checkRules,
  pushRules,
  rollBackRules,
  type ChangeRulesOptions,
  type CheckRulesOptions,
} from '../../app/rules.js';
import { testRules, type TestRulesOptions } from '../../app/test-rules.js';
import { maskCardNumbers } from '../../domain/masking.js';
import { withConnectionFlags } from '../flags.js';
import { jsonAction } from '../json-action.js';
import { withPeriodFlags } from '../period-flags.js';
import { print } from '../terminal.js';
import {
  describeContents,
  describeVersion,
  printChanged,
  printChanges,
  printTrial,
  printWarnings,
} from '../text/rules.js';

const DEFAULT_RULES = 'rules.yaml';
const VERSION = 'a version number, or `live`';

function withAuthorFlags(command: Command): Command {
  return withConnectionFlags(command)
    .option('--reason <text>', 'why, for the record')
    .option('--by <name>', 'who, for the record (default: your user and host)');
}

function defineTrying(rules: Command): void {
  jsonAction(
    rules
      .command('check')
      .description(
        "check rules as a push would and run their tests, against the config's fields and features",
      )
      .argument('[rules]', 'the rules file', DEFAULT_RULES)
      .option('--bundle <dir>', "check against this bundle's fields and features")
      .option('--like <file>', 'check against the fields of this file of transactions'),
    ([path], options: CheckRulesOptions) => checkRules(path!, options),
    (contents, [path]) => {
      print(`${path!} is sound: ${describeContents(contents)}.`);
      printWarnings(contents);
    },
  );
  jsonAction(
    withConnectionFlags(withPeriodFlags(rules.command('test')))
      .description("show each rule's hits on a file or on history, and what would change")
      .argument('[file]', 'labelled transactions, in place of history')
      .option('--rules <file>', 'the rules file', DEFAULT_RULES)
      .option(
        '--bundle <dir>',
        'with a file: a model to show beside the rules, and to give them scores',
      )
      .option('--out <file>', "a CSV file to write each payment's action to"),
    ([file], options: TestRulesOptions) => testRules({ ...options, file }),
    (trial) => {
      printTrial(trial);
      printWarnings(trial);
    },
  );
}

function defineChanging(rules: Command): void {
  jsonAction(
    withAuthorFlags(rules.command('push'))
      .description('check rules against the live model, and hand them to every worker')
      .argument('[rules]', 'the rules file', DEFAULT_RULES),
    ([path], options: ChangeRulesOptions) => pushRules(path!, options),
    printChanged,
  );
  jsonAction(
    withAuthorFlags(rules.command('rollback'))
      .description('go back to the rules that were live before these')
      .argument('[version]', 'the number of another version to go back to'),
    ([to], options: ChangeRulesOptions) => rollBackRules({ ...options, to }),
    printChanged,
  );
}

function defineReading(rules: Command): void {
  jsonAction(
    withConnectionFlags(rules.command('show'))
      .description('show the rules, with who pushed them, when and why')
      .argument('[version]', VERSION, 'live'),
    ([name], options) => showRules(name!, options),
    (shown) => {
      print(`${describeVersion(shown)}\n\n${maskCardNumbers(shown.text.trimEnd())}`);
      printWarnings(shown);
    },
  );
  jsonAction(
    withConnectionFlags(rules.command('pull'))
      .description('give the rules file exactly as it was pushed')
      .argument('[version]', VERSION, 'live')
      .option('--out <file>', 'the file to write, in place of standard output'),
    async ([name], options: CommonOptions & { out?: string }) => {
      const shown = await showRules(name!, options);
      if (options.out !== undefined) await writeFile(options.out, [shown.text]);
      return { ...shown, out: options.out ?? null };
    },
    ({ number, text, out }) =>
      out === null ? process.stdout.write(text) : print(`Wrote version ${number} to ${out}.`),
  );
  jsonAction(
    withConnectionFlags(rules.command('diff'))
      .description('show what differs between the live rules and a file, or between any two')
      .argument('[first]', `a file, ${VERSION}`, DEFAULT_RULES)
      .argument('[second]', 'the same; without it, the first is compared with the live rules'),
    ([first, second], options) =>
      second === undefined
        ? compareRules('live', first!, options)
        : compareRules(first!, second, options),
    printChanges,
  );
  jsonAction(
    withConnectionFlags(rules.command('history')).description('list the versions of the rules'),
    (_, options) => rulesHistory(options),
    (versions) => print(versions.map(describeVersion).join('\n') || 'No rules have been pushed.'),
  );
}

export function defineRules(program: Command): void {
  const rules = program.command('rules').description('check, try, deploy and roll back rules');
  defineTrying(rules);
  defineChanging(rules);
  defineReading(rules);
}
