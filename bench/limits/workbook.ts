import { strToU8, zipSync } from 'fflate';

const TYPE = 'http://schemas.openxmlformats.org/officeDocument/2006/relationships';
const OTHER_PARTS_BYTES = 2000;
const FIRST_DAY = 46_023;

/** XML that is written off the heap, which is the reader's to use. */
function xmlPart(capacity: number, start: string) {
  const bytes = Buffer.alloc(Math.ceil(capacity));
  const part = {
    length: bytes.write(start),
    add: (text: string) => (part.length += bytes.write(text, part.length)),
    end: (text: string) => bytes.subarray(0, part.add(text)),
  };
  return part;
}

/** Payments as Excel writes them, with shared strings and styled dates, in about `bytes` unpacked. */
export function workbook(bytes: number): Uint8Array {
  const [sheet, strings] = [xmlPart(bytes, '<worksheet><sheetData>'), xmlPart(bytes, '<sst>')];
  let count = 0;
  const text = (at: string, value: string): string => {
    strings.add(`<si><t>${value}</t></si>`);
    return `<c r="${at}" t="s"><v>${count++}</v></c>`;
  };
  const header = ['id', 'time', 'card', 'amount'].map((name, at) => text(`${'ABCD'[at]}1`, name));
  sheet.add(`<row r="1">${header.join('')}</row>`);
  for (let row = 2; sheet.length + strings.length < bytes - OTHER_PARTS_BYTES; row++) {
    const cells = [
      text(`A${row}`, `p${row}`),
      `<c r="B${row}" s="1"><v>${FIRST_DAY + row / 1440}</v></c>`,
      text(`C${row}`, `card-${row % 7}`),
      `<c r="D${row}"><v>${(row % 97) + 0.5}</v></c>`,
    ];
    sheet.add(`<row r="${row}">${cells.join('')}</row>`);
  }
  const relationships = ['worksheet', 'sharedStrings', 'styles'].map(
    (type) => `<Relationship Id="${type}" Type="${TYPE}/${type}" Target="${type}.xml"/>`,
  );
  const parts = {
    'xl/workbook.xml': strToU8(
      `<workbook xmlns:r="${TYPE}"><sheets><sheet name="A" r:id="worksheet"/></sheets></workbook>`,
    ),
    'xl/_rels/workbook.xml.rels': strToU8(
      `<Relationships>${relationships.join('')}</Relationships>`,
    ),
    'xl/styles.xml': strToU8(
      '<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="22"/></cellXfs></styleSheet>',
    ),
    'xl/sharedStrings.xml': strings.end('</sst>'),
    'xl/worksheet.xml': sheet.end('</sheetData></worksheet>'),
  };
  return zipSync(parts, { level: 1 });
}
