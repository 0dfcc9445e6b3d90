import { posix } from 'node:path';
import { Archive } from './archive.js';
import { readDateStyles } from './date-styles.js';
import { readSharedStrings, type SharedStrings } from './strings.js';

export interface Sheet {
  readonly name: string;
  readonly part: string;
}

/** All of an .xlsx file but its cells. */
export interface Workbook {
  readonly archive: Archive;
  readonly sheets: Sheet[];
  readonly strings: SharedStrings;
  readonly dateStyles: Set<number>;
  /** The time of the date that is stored as 0. */
  readonly dayZero: number;
}

interface Relationship {
  readonly type: string;
  readonly part: string;
}

async function readRelationships(archive: Archive): Promise<Map<string, Relationship>> {
  const relationships = new Map<string, Relationship>();
  await archive.parse('xl/_rels/workbook.xml.rels', {
    open(name, { Id = '', Type = '', Target = '' }) {
      if (name !== 'Relationship') return;
      const part = posix.resolve('/xl', Target).slice(1);
      relationships.set(Id, { type: posix.basename(Type), part });
    },
  });
  return relationships;
}

export async function readWorkbook(path: string): Promise<Workbook> {
  const archive = await Archive.open(path);
  const relationships = await readRelationships(archive);
  const sheets: Sheet[] = [];
  let dayZero = Date.UTC(1899, 11, 30);
  await archive.parse('xl/workbook.xml', {
    open(name, attributes) {
      if (name === 'workbookPr' && /^(1|true)$/.test(attributes.date1904 ?? '')) {
        dayZero = Date.UTC(1904, 0, 1);
      }
      if (name !== 'sheet') return;
      const [, id = ''] = Object.entries(attributes).find(([key]) => key.endsWith(':id')) ?? [];
      const { type, part = '' } = relationships.get(id) ?? {};
      if (type === 'worksheet') sheets.push({ name: attributes.name ?? '', part });
    },
  });
  // Some programs name a part that they have no need of, and leave it out.
  const [strings, styles] = ['sharedStrings', 'styles'].map((wanted) =>
    [...relationships.values()].find(({ type, part }) => type === wanted && archive.sizeOf(part)),
  );
  return {
    archive,
    sheets,
    dayZero,
    strings: strings ? await readSharedStrings(archive, strings.part) : () => undefined,
    dateStyles: styles ? await readDateStyles(archive, styles.part) : new Set(),
  };
}
