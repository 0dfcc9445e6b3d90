import { derivedFields, without } from '../../domain/derived-fields.js';
import { FraudlineError } from '../../domain/errors.js';
import { fieldMapping, type FieldMapping } from '../../domain/fields.js';
import { canonicalCode } from '../../domain/text.js';
import { FeatureEngine } from '../../features/feature-engine.js';
import { EVEN_EDGES, planFeatures, type FeatureSettings } from '../../features/plan.js';
import { quoted } from '../files/bad-file.js';
import { columnsNamed, locateColumns, type Table } from '../files/columns.js';
import { closestNames } from './closest-names.js';
import type { ForeignInput } from './foreign-model.js';

/** What `export` puts before the name of a feature. */
const EXPORTED = 'feature.';
const LARGEST_EXACT_FLOAT = 2 ** 24;
const MAX_LISTED = 10;

export interface Match extends ForeignInput {
  /** The column of our feature matrix that stands in for the input. */
  readonly feature: string;
  /** What the library saw: a field's number, a field's text, or a feature just as we compute it. */
  readonly saw: 'number' | 'text' | 'feature';
}

function refuse(message: string): never {
  throw new FraudlineError('BAD_CONFIG', message);
}

/** Spark and SQL turn dots and the like into underscores. */
function undotted(name: string): string {
  return name.replace(/\W/g, '_');
}

function featureNames(fields: FieldMapping, settings: FeatureSettings): string[] {
  const { columns } = new FeatureEngine(planFeatures(fields, settings, EVEN_EDGES));
  return columns.map(({ name }) => name);
}

function freeName(column: string, fields: FieldMapping): string {
  const { entities, numbers, categories, derived } = fields;
  const taken = {
    id: '',
    time: '',
    amount: '',
    ...entities,
    ...numbers,
    ...categories,
    ...derived,
  };
  const stem = column.replace(/\W/g, '_').replace(/^(?![a-z])/i, 'column_');
  let name = stem;
  for (let count = 2; name in taken; count++) name = `${stem}_${count}`;
  return name;
}

/** What the library knew as the number 5411, a file may spell 5411.0. */
function matchCategory(input: ForeignInput, feature: string, fields: FieldMapping): Match {
  const match = { ...input, feature, saw: 'text' } as const;
  const categories = input.categories ?? [];
  if (!fields.codes?.includes(feature)) {
    if (!categories.some((each) => typeof each === 'number')) return match;
    fields.codes = [...(fields.codes ?? []), feature];
  }
  return { ...match, categories: categories.map((each) => canonicalCode(String(each)) ?? each) };
}

/** Matches an input to a column of the file, and adds a field to `fields` if none reads it so. */
function matchColumn(input: ForeignInput, table: Table, fields: FieldMapping): Match | undefined {
  const { label, time, amount, entities, numbers, categories } = locateColumns(
    table,
    without(fields, derivedFields(fields)),
  );
  const numeric: typeof numbers = [['amount', amount], ...numbers];
  const byField = new Map([['time', time], ...entities, ...numeric, ...categories]);
  const column = columnsNamed(table.header, input.name)[0] ?? byField.get(input.name);
  if (column === undefined) return undefined;
  if (column === label)
    refuse(`The model reads ${quoted(input.name)}, which is the label. Train it without.`);

  const isText = input.categories?.some(
    (each) => typeof each === 'string' || Math.abs(each) > LARGEST_EXACT_FLOAT,
  );
  const fieldIn = (group: typeof numbers): string | undefined =>
    group.find(([, at]) => at === column)?.[0];
  // Codes such as an MCC are numbers to the library, and may be a category in the mapping.
  const category =
    isText || (input.categories && !fieldIn(numeric)) ? fieldIn(categories) : undefined;
  if (category) return matchCategory(input, category, fields);
  let feature = isText ? undefined : fieldIn(numeric);
  if (feature === undefined) {
    feature = freeName(table.header[column]!, fields);
    fields[isText ? 'categories' : 'numbers'][feature] = table.header[column]!;
  }
  return isText ? matchCategory(input, feature, fields) : { ...input, feature, saw: 'number' };
}

function refuseUnmatched(names: string[], { path, header }: Table, features: string[]): never {
  const lines = names.slice(0, MAX_LISTED).map((name) => {
    const exported = name.startsWith(EXPORTED);
    const candidates = exported
      ? features.map((each) => EXPORTED + each)
      : [...header, ...features];
    return `  ${quoted(name)} (closest: ${closestNames(name, candidates).map(quoted).join(', ')})`;
  });
  if (names.length > MAX_LISTED) lines.push(`  and ${names.length - MAX_LISTED} more`);
  return refuse(
    [
      `These inputs of the model match no column of ${path} and no feature:`,
      ...lines,
      'Name all inputs in order with --inputs, or declare them under fields or features in the config.',
    ].join('\n'),
  );
}

/** Finds each input among our features or the file's columns. The fields grow to take those in. */
export function matchInputs(
  inputs: ForeignInput[],
  table: Table,
  given: FieldMapping,
  settings: FeatureSettings,
): { fields: FieldMapping; matches: Match[] } {
  const fields = structuredClone(given);
  const features = featureNames(given, settings);
  const matchFeature = (input: ForeignInput, prefix: string): Match | undefined => {
    const feature = features.find((each) => undotted(prefix + each) === undotted(input.name));
    return feature === undefined ? undefined : { ...input, feature, saw: 'feature' };
  };
  const found = inputs.map((input) => {
    // An export has columns of these names too, but live transactions do not.
    const exported = matchFeature(input, EXPORTED);
    if (exported || input.name.startsWith(EXPORTED)) return exported;
    return matchColumn(input, table, fields) ?? matchFeature(input, '');
  });
  const unmatched = inputs.filter((_, at) => !found[at]).map(({ name }) => name);
  if (unmatched.length > 0) refuseUnmatched(unmatched, table, features);

  const matches = found as Match[];
  const computed = featureNames(fieldMapping.parse(fields), settings);
  const dropped = matches.find(({ feature }) => !computed.includes(feature));
  if (dropped) {
    refuse(`The model reads ${dropped.feature}, which features.set or features.only leaves out.`);
  }
  return { fields, matches };
}
