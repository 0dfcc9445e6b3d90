import { readdir, readFile } from 'node:fs/promises';
import { parse } from 'yaml';
import { z } from 'zod';
import { fieldMapping, type FieldMapping } from '../../domain/fields.js';
import { badFile } from './bad-file.js';
import { columnsNamed, describeHeader, envelopeOf, type Table } from './columns.js';

const PRESETS = new URL('../../../presets/', import.meta.url);
const preset = z.object({ fields: fieldMapping });

async function readPresets(): Promise<FieldMapping[]> {
  const files = (await readdir(PRESETS)).filter((file) => file.endsWith('.yaml')).sort();
  const texts = await Promise.all(files.map((file) => readFile(new URL(file, PRESETS), 'utf8')));
  return texts.map((text) => preset.parse(parse(text)).fields);
}

function inputsOf({ time, amount, entities, numbers, categories }: FieldMapping): string[] {
  return [time, amount, ...[entities, numbers, categories].flatMap((each) => Object.values(each))];
}

/** The preset that fits the header and explains most of it. The first by name wins a tie. */
export async function recogniseLayout({ path, header }: Table): Promise<FieldMapping> {
  const prefixes = ['', envelopeOf(header, 'amount')];
  const has = (source: string): boolean =>
    prefixes.some((prefix) => columnsNamed(header, prefix + source).length > 0);
  const explained = (fields: FieldMapping): number =>
    [fields.id, fields.label, ...inputsOf(fields)].filter(has).length;
  // An entity that a preset lists by its name alone, as in `[card, merchant]`, is optional.
  const withoutAbsentEntities = (fields: FieldMapping): FieldMapping => ({
    ...fields,
    entities: Object.fromEntries(
      Object.entries(fields.entities).filter(([name, source]) => name !== source || has(source)),
    ),
  });

  const [best] = (await readPresets())
    .map(withoutAbsentEntities)
    .filter((fields) => inputsOf(fields).every(has))
    .sort((one, other) => explained(other) - explained(one));
  if (best) return best;
  throw badFile(
    { path },
    `the layout is not one that Fraudline knows. ${describeHeader(header)} ` +
      'Run `fraudline init` on it, which maps its columns under "fields:" in fraudline.yaml.',
  );
}
