import { stat } from 'node:fs/promises';
import type { Dataset, LabelledBatch } from '../../domain/dataset.js';
import { derivedFields, withDerived, without } from '../../domain/derived-fields.js';
import type { FieldMapping } from '../../domain/fields.js';
import { noProgress, type Progress } from '../../domain/progress.js';
import { badFile } from './bad-file.js';
import { layoutOf, sourcesOf } from './layout.js';
import { partsOf } from './open-folder.js';
import { openSource } from './open-source.js';
import { recogniseLayout } from './recognise-layout.js';
import { sortByTime } from './sort-by-time.js';
import { scanFile } from './scan-file.js';
import { TransactionReader } from './transaction-reader.js';
import { warnOf } from './warn.js';

interface OpenOptions {
  /** Without it, the layout is recognised from the header. */
  readonly fields?: FieldMapping;
  /** The zone of times that are written with no offset. UTC by default. */
  readonly timeZone?: string;
  readonly progress?: Progress;
}

async function versionOf(path: string): Promise<string | undefined> {
  const status = await stat(path).catch(() => undefined);
  if (!status?.isDirectory()) return status && `${status.size} ${status.mtimeMs}`;
  return (await Promise.all((await partsOf(path)).map(versionOf))).join();
}

/** Checks every row of a file, and returns it as data that can be read in time order. */
export async function openDataset(path: string, options: OpenOptions = {}): Promise<Dataset> {
  const { timeZone = 'UTC', progress = noProgress } = options;
  const version = await versionOf(path);
  const sources = options.fields ? sourcesOf(options.fields) : [];
  const source = await openSource(path, { ...options.fields, sources });
  const fields = options.fields ?? (await recogniseLayout(source));
  // An export has them as columns, and its ids may be hashed by now.
  const derived = derivedFields(fields).filter(({ name }) => !source.header.includes(name));
  const inFile = without(fields, derived);
  const reader = new TransactionReader(layoutOf(source, inFile, timeZone));

  const report = (rows: number): void => progress('Checking rows', rows);
  const firstLook = await scanFile(reader, report);
  const { inOrder, warnings, ...facts } = reader.confirmGuesses()
    ? firstLook
    : await scanFile(reader, report);
  if (facts.size === 0 && reader.skipped > 0) {
    throw badFile(
      { path },
      `none of its ${reader.skipped} rows is a payment. Check fields.filter.`,
    );
  }
  if (facts.size === 0) throw badFile({ path }, 'there is a header but no rows. Export it again.');
  for (const warning of warnings) warnOf(path, warning);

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
      for await (const batch of inOrder ? reader.batches() : sortByTime(reader.batches(), inFile)) {
        yield { ...batch, transactions: withDerived(batch.transactions, derived) };
      }
      await expectUnchanged();
    },
  };
}
