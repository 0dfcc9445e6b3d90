import { strToU8, zipSync } from 'fflate';

const TYPE = 'http://schemas.openxmlformats.org/officeDocument/2006/relationships';

interface Parts {
  /** What `sheetData` holds, by the sheet's name. */
  sheets: Record<string, string>;
  /** What each `si` holds. */
  strings?: string[];
  /** The number format of each style: a built-in one's id, or a code. */
  formats?: (number | string)[];
  date1904?: boolean;
}

function styleSheet(formats: (number | string)[]): string {
  const idOf = (format: number | string, at: number) =>
    typeof format === 'number' ? format : 164 + at;
  const codes = formats.map((format, at) =>
    typeof format === 'number' ? '' : `<numFmt numFmtId="${164 + at}" formatCode='${format}'/>`,
  );
  const styles = formats.map((format, at) => `<xf numFmtId="${idOf(format, at)}"/>`);
  return (
    `<styleSheet><numFmts>${codes.join('')}</numFmts>` +
    `<cellStyleXfs><xf numFmtId="14"/></cellStyleXfs><cellXfs>${styles.join('')}</cellXfs></styleSheet>`
  );
}

/** An .xlsx file with no more than a reader needs. */
export function xlsx({ sheets, strings = [], formats = [], date1904 }: Parts, level: 0 | 1 = 1) {
  const names = Object.keys(sheets);
  const entries = names.map((name, at) => `<sheet name="${name}" r:id="sheet${at}"/>`);
  const related = [
    ...names.map((name, at) => [
      `sheet${at}`,
      'worksheet',
      `<worksheet><sheetData>${sheets[name]}</sheetData></worksheet>`,
    ]),
    [
      'strings',
      'sharedStrings',
      `<sst>${strings.map((each) => `<si>${each}</si>`).join('')}</sst>`,
    ],
    ['styles', 'styles', styleSheet(formats)],
  ] as [id: string, type: string, xml: string][];
  const relationships = related.map(
    ([id, type]) => `<Relationship Id="${id}" Type="${TYPE}/${type}" Target="${id}.xml"/>`,
  );
  const parts = [
    [
      'xl/workbook.xml',
      `<workbook xmlns:r="${TYPE}"><workbookPr date1904="${Number(date1904 ?? false)}"/><sheets>${entries.join('')}</sheets></workbook>`,
    ],
    ['xl/_rels/workbook.xml.rels', `<Relationships>${relationships.join('')}</Relationships>`],
    ...related.map(([id, , xml]) => [`xl/${id}.xml`, xml]),
  ] as [name: string, xml: string][];
  const files = Object.fromEntries(parts.map(([name, xml]) => [name, strToU8(xml)]));
  return Buffer.from(zipSync(files, { level }));
}

/** A row of cells that each hold their own value. Null leaves a cell empty. */
export function sheetRow(values: unknown[]): string {
  const cells = values.map((value) => {
    if (typeof value === 'string') return `<c t="inlineStr"><is><t>${value}</t></is></c>`;
    if (value === null) return '<c/>';
    return `<c${typeof value === 'boolean' ? ' t="b"' : ''}><v>${Number(value)}</v></c>`;
  });
  return `<row>${cells.join('')}</row>`;
}
