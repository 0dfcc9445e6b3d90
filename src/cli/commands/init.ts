import { existsSync } from 'node:fs';
import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Command } from 'commander';
import { targetsOf } from '../../adapters/codec/targets.js';
import { derivedSchema } from '../../adapters/codec/avro/transaction-encoder.js';
import { guessMapping, type Guess } from '../../adapters/files/guess/guess-mapping.js';
import type { Column } from '../../adapters/files/guess/profile.js';
import { configFor } from '../../adapters/files/guess/write-config.js';
import { openSource } from '../../adapters/files/open-source.js';
import { loadSettings } from '../../config/load-settings.js';
import { FraudlineError, messageOf } from '../../domain/errors.js';
import { openFile } from '../../app/data-files.js';
import { count, print, printFacts, showProgress } from '../terminal.js';

const CONFIG_FILE = 'fraudline.yaml';
const SCHEMA_FILE = 'transaction.avsc';

interface InitFlags {
  out: string;
  force?: true;
  codePage?: string;
}

async function init(file: string, { out, force, codePage }: InitFlags): Promise<void> {
  const [configPath, schemaPath] = [join(out, CONFIG_FILE), join(out, SCHEMA_FILE)];
  const existing = [configPath, schemaPath].find((path) => existsSync(path));
  if (existing && !force) {
    throw new FraudlineError(
      'BAD_USAGE',
      `${existing} is there already. Pass --force to replace it, or another --out.`,
    );
  }
  const write = async (path: string, text: string): Promise<void> => {
    try {
      await mkdir(out, { recursive: true });
      await writeFile(path, text);
    } catch (cause) {
      throw new FraudlineError('BAD_USAGE', `Cannot write ${path}: ${messageOf(cause)}`, { cause });
    }
  };

  const guess = await guessMapping(await openSource(file, codePage));
  await write(configPath, configFor(guess, file, SCHEMA_FILE, codePage));
  const settings = loadSettings({ file: configPath, env: {} });
  const schema = derivedSchema(targetsOf(settings.fields!)).json;
  await write(schemaPath, `${JSON.stringify(schema, null, 2)}\n`);
  print(`Wrote ${configPath} and ${schemaPath}, from these guesses:`);
  printGuess(guess);

  // After writing, so that a setting which the file turns out to need has somewhere to go.
  const { size } = await openFile(file, settings, showProgress);
  const config = out === '.' ? '' : ` --config ${configPath}`;
  print(
    `\nAll ${count(size)} rows can be read. Next: fraudline train ${file} --out bundle${config}`,
  );
}

function printGuess({
  id,
  time,
  amount,
  label,
  entities,
  numbers,
  categories,
  leftOut,
}: Guess): void {
  const list = (...columns: Column[]): string =>
    columns.map(({ name }) => JSON.stringify(name)).join(', ') || 'none';
  printFacts({
    id: id ? list(id) : 'the row number',
    time: list(...time.columns),
    amount: list(amount),
    label: label ? list(label) : 'none',
    ...Object.fromEntries(Object.entries(entities).map(([name, column]) => [name, list(column)])),
    numbers: list(...numbers),
    categories: list(...categories),
  });
  if (leftOut.length === 0) return;
  print('Left out:');
  printFacts(Object.fromEntries(leftOut.map(([column, reason]) => [list(column), reason])));
}

export function defineInit(program: Command): void {
  program
    .command('init')
    .description('propose a config and an Avro schema for your own data')
    .argument('<file>', 'transactions, in any layout')
    .option('--out <dir>', `where to write ${CONFIG_FILE} and ${SCHEMA_FILE}`, '.')
    .option(
      '--code-page <name>',
      'the encoding of a file that is neither Unicode nor Western European',
    )
    .option('--force', 'replace them if they are there')
    .action(init);
}
