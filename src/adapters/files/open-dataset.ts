import { stat } from 'node:fs/promises';
import type { Dataset, LabelledBatch } from '../../domain/dataset.js';
import type { FieldMapping } from '../../domain/fields.js';
import { noProgress, type Progress } from '../../domain/progress.js';
import { badFile } from './bad-file.js';
import { joinTime } from './join-time.js';
import { openSource } from './open-source.js';
import { recogniseLayout } from './recognise-layout.js';
import { sortByTime } from './sort-by-time.js';
import { scanFile } from './scan-file.js';
import { TransactionReader } from './transaction-reader.js';

interface OpenOptions {
  /** Without it, the layout is recognised from the header. */
  readonly fields?: FieldMapping;
  /** The zone of times that are written with no offset. UTC by default. */
  readonly timeZone?: string;
  readonly progress?: Progress;
}

async function versionOf(path: string): Promise<string | undefined> {
  const status = await stat(path).catch(() => undefined);
  return status && `${status.size} ${status.mtimeMs}`;
}

/** Checks every row of a file, and returns it as data that can be read in time order. */
export async function openDataset(path: string, options: OpenOptions = {}): Promise<Dataset> {
  const { timeZone = 'UTC', progress = noProgress } = options;
  const version = await versionOf(path);
  const source = await openSource(path, options.fields?.codePage);
  const fields = options.fields ?? (await recogniseLayout(source));
  const reader = new TransactionReader(...joinTime(source, fields), timeZone);

  const report = (rows: number): void => progress('Checking rows', rows);
  const firstLook = await scanFile(reader, report);
  const { inOrder, ...facts } = reader.confirmGuesses()
    ? firstLook
    : await scanFile(reader, report);
  if (facts.size === 0) throw badFile({ path }, 'there is a header but no rows. Export it again.');

  async function expectUnchanged(): Promise<void> {
    if ((await versionOf(path)) === version) return;
    throw badFile({ path }, 'the file changed while in use. Try again once it is complete.');
  }

  return {
    name: path,
    fields,
    ...facts,
    async *batches(): AsyncGenerator<LabelledBatch> {
      await expectUnchanged();
      yield* inOrder ? reader.batches() : sortByTime(reader.batches(), fields);
      await expectUnchanged();
    },
  };
}
