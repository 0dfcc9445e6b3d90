import type { FieldMapping } from '../../domain/fields.js';
import { FRAUD, UNKNOWN } from '../../domain/label.js';
import { BadCell, NO_VALUE, type CellReader } from '../parsing/cell-reader.js';
import { dateConvention } from '../parsing/dates.js';
import { badFile, quoted, type FileLocation } from './bad-file.js';
import { labelReader, readLabel } from './cells/labels.js';
import { readId } from './cells/texts.js';
import { TimeColumn } from './cells/times.js';
import { columnsNamed, describeHeader } from './columns.js';
import { openSource } from './open-source.js';
import type { RowSource } from './row-source.js';

export interface LabelColumns {
  /** The column with the payment's id, where its name is not a usual one. */
  readonly idColumn?: string | undefined;
  /** The column with the verdict. */
  readonly labelColumn?: string | undefined;
  /** The column that says when the verdict was given. */
  readonly timeColumn?: string | undefined;
  /** Every row is a fraud, whatever the columns say. */
  readonly allFraud?: boolean | undefined;
}

export interface LabelRow {
  readonly transactionId: string;
  readonly fraud: boolean;
  readonly labelledAt: number | null;
}

interface LabelFile {
  readonly rows: LabelRow[];
  /** How many rows have no verdict. */
  readonly blank: number;
  /** Says which columns were read. */
  readonly reading: string;
}

const ID_NAMES = ['transactionId', 'paymentId', 'txId'];
const VERDICT_NAMES = ['fraud', 'isFraud', 'label', 'verdict', 'outcome', 'decision'];
const TIME_NAMES = ['labelledAt', 'labeledAt', 'reportedAt', 'chargebackDate', 'disputeDate'];

function columnOf(
  source: RowSource,
  flag: string,
  given: string | undefined,
  usual: string[],
): number | undefined {
  const { path, header } = source;
  const named = (given === undefined ? usual : [given]).map((name) => columnsNamed(header, name));
  const [index, twin] = named.find((found) => found.length > 0) ?? [];
  if (twin !== undefined) {
    throw badFile({ path, column: header[twin] }, 'two columns have this name. Rename one.');
  }
  if (index !== undefined || given === undefined) return index;
  throw badFile(
    { path },
    `there is no column ${quoted(given)} for ${flag}. ${describeHeader(header)}`,
  );
}

function readsAsVerdict(cell: string): boolean {
  try {
    return readLabel(cell) !== UNKNOWN;
  } catch {
    return false;
  }
}

/** A file with no verdicts is a list of chargebacks, unless a column of another name may hold them. */
async function expectNoVerdicts(source: RowSource, taken: (number | undefined)[]): Promise<void> {
  for await (const { rows } of source.chunks()) {
    const column = source.header.find((_, at) => {
      const verdicts = rows.filter((cells) => readsAsVerdict(cells[at]!)).length;
      return !taken.includes(at) && verdicts > 0 && verdicts >= rows.length / 4;
    });
    if (column === undefined) return;
    const cure = 'Name it with --label-column, or give --all-fraud if every row is a fraud.';
    throw badFile({ path: source.path, column }, `this may be the verdict. ${cure}`);
  }
}

/** Reads and checks every row of a file of labels, in any format that a file of payments may have. */
export async function readLabelFile(
  path: string,
  fields: FieldMapping,
  timeZone: string,
  { idColumn, labelColumn, timeColumn, allFraud }: LabelColumns,
): Promise<LabelFile> {
  const source = await openSource(path, { codePage: fields.codePage });
  const { header } = source;
  const id = columnOf(source, '--id-column', idColumn, [...ID_NAMES, fields.id, 'id']);
  if (id === undefined) {
    const cure = "Name the column of the payments' ids with --id-column.";
    throw badFile(
      { path },
      `there is no column "transactionId". ${describeHeader(header)} ${cure}`,
    );
  }
  const time = columnOf(source, '--time-column', timeColumn, TIME_NAMES);
  const verdict = allFraud
    ? undefined
    : columnOf(source, '--label-column', labelColumn, ['fraud', fields.label, ...VERDICT_NAMES]);
  if (verdict === undefined && !allFraud) await expectNoVerdicts(source, [id, time]);

  const order = dateConvention(fields.dateOrder);
  const times = new TimeColumn(fields, timeZone, order);
  const readVerdict = labelReader(fields);
  const readOptionalTime = (text: string): number | null =>
    NO_VALUE.test(text.trim()) ? null : times.read(text);
  let firstDoubt: { line: number; text: string } | undefined;

  async function readAll(): Promise<Pick<LabelFile, 'rows' | 'blank'>> {
    const all = { rows: [] as LabelRow[], blank: 0 };
    for await (const { rows, lines, path: part = path } of source.chunks()) {
      rows.forEach((cells, row) => {
        const line = lines[row]!;
        const cell = <Value>(at: number, read: CellReader<Value>): Value =>
          readCell(cells[at]!, read, { path: part, line, column: header[at] });
        const label = verdict === undefined ? FRAUD : cell(verdict, readVerdict);
        const transactionId = cell(id!, readPaymentId);
        const labelledAt = time === undefined ? null : cell(time, readOptionalTime);
        if (order.doubted) firstDoubt ??= { line, text: cells[time!]! };
        if (label === UNKNOWN) all.blank++;
        else all.rows.push({ transactionId, fraud: label === FRAUD, labelledAt });
      });
    }
    return all;
  }

  const firstLook = await readAll();
  if (firstDoubt && order.doubt) {
    const { line, text } = firstDoubt;
    throw badFile({ path, line, column: header[time!] }, `${quoted(text)} ${order.doubt}`);
  }
  if (times.doubt) throw badFile({ path, column: header[time!] }, `each time ${times.doubt}`);
  const reading = [
    `Ids are read from ${quoted(header[id]!)}.`,
    verdict === undefined
      ? 'Every row is a fraud.'
      : `Verdicts are read from ${quoted(header[verdict]!)}.`,
    time === undefined ? 'Labels count from now.' : `Labels count from ${quoted(header[time]!)}.`,
  ].join(' ');
  return { ...(order.guessedWrong ? await readAll() : firstLook), reading };
}

function readPaymentId(text: string): string {
  if (!NO_VALUE.test(text.trim())) return readId(text);
  throw new BadCell('is not an id. Fill it in, or delete the row.');
}

function readCell<Value>(text: string, read: CellReader<Value>, place: FileLocation): Value {
  try {
    return read(text);
  } catch (error) {
    if (!(error instanceof BadCell)) throw error;
    throw badFile(place, `${text === '' ? 'an empty cell' : quoted(text)} ${error.message}`);
  }
}
