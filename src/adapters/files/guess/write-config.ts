import { basename } from 'node:path';
import { stringify } from 'yaml';
import type { Guess } from './guess-mapping.js';
import type { Column } from './profile.js';

const scalar = (text: string): string =>
  stringify(text, { lineWidth: 0, blockQuote: false }).trim();

/** A name that expressions and Avro accept. Coordinates get those that the travel feature looks for. */
function fieldName(column: Column): string {
  const axis =
    (column.says('lat(itude)?') && 'Lat') || (column.says('lon|lng|long(itude)?') && 'Long');
  if (axis)
    return column.says('merch(ant)?|shop|store|terminal') ? `merchant${axis}` : axis.toLowerCase();
  if (/^[A-Za-z]\w*$/.test(column.name)) return column.name;
  const name = column.words.join(' ').replace(/ (.)/g, (_, letter: string) => letter.toUpperCase());
  return /^[a-z]/.test(name) ? name : `field${name}`;
}

/** The text of `fraudline.yaml`. */
export function configFor(
  guess: Guess,
  file: string,
  schemaFile: string,
  codePage?: string,
): string {
  const { id, time, amount, label, entities, leftOut } = guess;
  const taken = new Set(['id', 'time', 'amount', 'label', ...Object.keys(entities)]);
  const named = (columns: Column[]): [string, string][] =>
    columns.map((column) => {
      let name = fieldName(column);
      for (let copy = 2; taken.has(name); copy++) name = `${fieldName(column)}${copy}`;
      taken.add(name);
      return [name, column.name];
    });
  const setting = (name: string, value: string | undefined): string[] =>
    value === undefined ? [] : [`  ${name}: ${scalar(value)}`];
  const group = (
    comment: string,
    name: string,
    pairs: [string, string | undefined][],
  ): string[] => [
    `  # ${comment}`,
    `  ${name}:${pairs.length > 0 ? '' : ' {}'}`,
    ...pairs.flatMap(([key, source]) => setting(key, source).map((line) => `  ${line}`)),
  ];
  const { timeParts, ...wholeTime } = time.settings;

  return [
    `# Guessed from ${JSON.stringify(basename(file))}. Check it before you rely on it.`,
    '# Every setting is listed in docs/reference/settings.md.',
    'fields:',
    ...setting('codePage', codePage),
    ...(id
      ? setting('id', id.name)
      : ['  # No column is unique to each row, so the row number is the id.']),
    ...Object.entries(wholeTime).flatMap(([name, value]) => setting(name, value)),
    ...(timeParts
      ? group('The time is spread over these columns.', 'timeParts', Object.entries(timeParts))
      : []),
    ...setting('amount', amount.name),
    ...(label
      ? setting('label', label.name)
      : ['  # No label was found, so only an autoencoder can be trained.']),
    ...group(
      'Things with a history. The first keys the topic.',
      'entities',
      Object.entries(entities).map(([name, column]) => [name, column.name]),
    ),
    ...group('Keep only what is known at the moment of payment.', 'numbers', named(guess.numbers)),
    ...group('Likewise.', 'categories', named(guess.categories)),
    ...(leftOut.length > 0 ? ['  # Left out:'] : []),
    ...leftOut.map(([{ name }, reason]) => `  #   ${JSON.stringify(name)}: ${reason}`),
    '',
    'features:',
    '  # Of times that are written with no offset, and of the time-of-day buckets.',
    '  timeZone: UTC',
    '  # How long it takes you to learn that a payment was fraud.',
    '  labelDelay: 7d',
    '',
    'records:',
    '  # What your producers write to Kafka.',
    `  schema: ${schemaFile}`,
    '',
  ].join('\n');
}
