import { existsSync } from 'node:fs';
import { mkdir } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { derivedSchemaJson } from '../adapters/codec/avro/transaction-encoder.js';
import { targetsOf } from '../adapters/codec/targets.js';
import { guessMapping, type Guess } from '../adapters/files/guess/guess-mapping.js';
import type { Column } from '../adapters/files/guess/profile.js';
import { configFor } from '../adapters/files/guess/write-config.js';
import { openSource } from '../adapters/files/open-source.js';
import { expectApart } from '../adapters/files/overwrite.js';
import { writeFile } from '../adapters/files/write-file.js';
import { loadSettings } from '../config/load-settings.js';
import { FraudlineError, messageOf } from '../domain/errors.js';
import { noProgress, type Progress } from '../domain/progress.js';
import { openFile } from './data-files.js';

export const CONFIG_FILE = 'fraudline.yaml';
export const SCHEMA_FILE = 'transaction.avsc';

/** What was written, and which columns got which role. */
export interface InitProposal {
  readonly files: string[];
  /** `id`, `time`, `amount`, `label`, each entity, `numbers` and `categories`. */
  readonly roles: Record<string, string[]>;
  readonly filter: string | undefined;
  readonly leftOut: Record<string, string>;
  /** Columns that were left out because they seem to give the label away. */
  readonly leaks: string[];
  /** What to check, by setting. */
  readonly doubts: Record<string, string>;
}

export interface InitOptions {
  /** The folder to write to. */
  readonly out: string;
  readonly force?: boolean;
  readonly codePage?: string;
  readonly sheet?: string;
  readonly progress?: Progress;
  /** Hears the proposal once it is written, before the data is read by it. */
  readonly onProposal?: (proposal: InitProposal) => void;
}

export function expectRoom({ out, force }: InitOptions, names: string[]): void {
  const existing = names.map((name) => join(out, name)).find((path) => existsSync(path));
  if (existing === undefined || force) return;
  const message = `${existing} is there already. Pass --force to replace it, or another --out.`;
  throw new FraudlineError('BAD_USAGE', message);
}

export async function writeInto(folder: string, name: string, text: string): Promise<string> {
  const path = join(folder, name);
  await mkdir(folder, { recursive: true }).catch((cause: unknown) => {
    throw new FraudlineError('BAD_USAGE', `Cannot write ${path}: ${messageOf(cause)}`, { cause });
  });
  await writeFile(path, [text]);
  return path;
}

export function proposalOf(guess: Guess, files: string[]): InitProposal {
  const names = (...columns: (Column | undefined)[]): string[] =>
    columns.flatMap((column) => column?.name ?? []);
  return {
    files,
    roles: {
      id: names(guess.id),
      time: names(...guess.time),
      amount: names(guess.amount),
      label: names(guess.label),
      ...Object.fromEntries(
        Object.entries(guess.entities).map(([name, column]) => [name, names(column)]),
      ),
      numbers: names(...guess.numbers, ...guess.ages),
      categories: names(...guess.categories),
    },
    filter: guess.settings.filter,
    leftOut: Object.fromEntries(guess.leftOut.map(([{ name }, reason]) => [name, reason])),
    leaks: names(...guess.leaks),
    doubts: Object.fromEntries(guess.doubts),
  };
}

/** Proposes a config and an Avro schema for a file, and checks that every row can be read by them. */
export async function init(
  file: string,
  options: InitOptions,
): Promise<InitProposal & { rows: number }> {
  const { out, codePage, sheet, progress = noProgress } = options;
  await expectApart([join(out, CONFIG_FILE), join(out, SCHEMA_FILE)], [file]);
  expectRoom(options, [CONFIG_FILE, SCHEMA_FILE]);
  const guess = await guessMapping(await openSource(file, options));
  const text = configFor(guess, {
    origin: JSON.stringify(basename(file)),
    given: { codePage, sheet },
    rest: ['records:', '  # What your producers write to Kafka.', `  schema: ${SCHEMA_FILE}`],
  });
  const config = await writeInto(out, CONFIG_FILE, text);
  const settings = loadSettings({ file: config, env: {} });
  const schema = JSON.stringify(derivedSchemaJson(targetsOf(settings.fields!)), null, 2);
  const proposal = proposalOf(guess, [config, await writeInto(out, SCHEMA_FILE, `${schema}\n`)]);
  options.onProposal?.(proposal);

  // After writing, so that a setting which the file turns out to need has somewhere to go.
  const { size } = await openFile(file, settings, progress);
  return { ...proposal, rows: size };
}
