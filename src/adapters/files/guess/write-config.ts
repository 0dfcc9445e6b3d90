import { stringify } from 'yaml';
import { isRespelledAsCode } from '../../../domain/text.js';
import type { Guess } from './guess-mapping.js';
import type { Column } from './profile.js';
import type { ProposedSettings } from './proposal.js';

const inline = (value: unknown): string =>
  stringify(value, { lineWidth: 0, blockQuote: false, collectionStyle: 'flow' }).trim();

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

/** `signup_time` gives `signupAge`. */
function ageName(column: Column): string {
  return `${fieldName(column).replace(/(?<=.)_?(date_?time|timestamp|time|date|_at|_ts)$/i, '')}Age`;
}

interface ConfigOptions {
  /** What the guess was made from, as the first line names it. */
  readonly origin: string;
  /** Settings of `fields` that were given, and not guessed. */
  readonly given?: ProposedSettings;
  /** The lines that follow `features`. */
  readonly rest: string[];
}

/** The text of `fraudline.yaml`. A doubtful guess has a comment that starts with CHECK. */
export function configFor(guess: Guess, { origin, given, rest }: ConfigOptions): string {
  const { id, amount, label, entities, leftOut, doubts } = guess;
  const taken = new Set(['id', 'time', 'amount', 'label', ...Object.keys(entities)]);
  const named = (columns: Column[], nameOf = fieldName): [string, string][] =>
    columns.map((column) => {
      let name = nameOf(column);
      for (let copy = 2; taken.has(name); copy++) name = `${nameOf(column)}${copy}`;
      taken.add(name);
      return [name, column.name];
    });
  const doubt = (name: string): string[] =>
    doubts.has(name) ? [`  # CHECK: ${doubts.get(name)!.replace(/\s+/g, ' ')}`] : [];
  const setting = (name: string, value: unknown): string[] =>
    value === undefined ? [] : [...doubt(name), `  ${name}: ${inline(value)}`];
  const group = (comment: string, name: string, pairs: [string, string][]): string[] => [
    `  # ${comment}`,
    ...doubt(name),
    `  ${name}:${pairs.length > 0 ? '' : ' {}'}`,
    ...pairs.map(([key, source]) => `    ${key}: ${inline(source)}`),
  ];
  const settings: ProposedSettings = { ...guess.settings, ...given };
  const some = (...names: (keyof ProposedSettings)[]): string[] =>
    names.flatMap((name) => setting(name, settings[name]));
  const numbers = named(guess.numbers);
  const ages = named(guess.ages, ageName);
  const categories = named(guess.categories);
  const codes = categories
    .filter((_, at) => guess.categories[at]!.present.some(isRespelledAsCode))
    .map(([name]) => name);

  return [
    `# Guessed from ${origin}. Check it before you rely on it.`,
    '# Every setting is listed in docs/reference/settings.md.',
    'fields:',
    ...some('codePage', 'sheet', 'filter'),
    ...(id
      ? setting('id', id.name)
      : ['  # No column is unique to each row, so its position is the id.', ...some('id')]),
    ...(settings.timeParts ? doubt('time') : []),
    ...some('time', 'timeParts', 'timeUnit', 'timeFormat', 'zone'),
    ...setting('amount', amount.name),
    ...some('amountScale', 'amountSign', 'creditWhen', 'currency'),
    ...(label
      ? setting('label', label.name)
      : ['  # No label was found, so only an autoencoder can be trained.']),
    ...some('fraudWords', 'legitimateWords'),
    ...group(
      'Things with a history. The first keys the topic.',
      'entities',
      Object.entries(entities).map(([name, column]) => [name, column.name]),
    ),
    ...group('Keep only what is known at the moment of payment.', 'numbers', [...numbers, ...ages]),
    ...(ages.length > 0
      ? [
          '  # These are times, read as the days from then to the payment.',
          ...setting(
            'ages',
            ages.map(([name]) => name),
          ),
        ]
      : []),
    ...group('Likewise.', 'categories', categories),
    ...(codes.length > 0
      ? [
          '  # These hold numbers or booleans, so 12.0 is 12 and True is true.',
          ...setting('codes', codes),
        ]
      : []),
    ...(leftOut.length > 0 ? ['  # Left out:'] : []),
    ...leftOut.map(([{ name }, reason]) => `  #   ${JSON.stringify(name)}: ${reason}`),
    '',
    'features:',
    '  # Of times that are written with no offset, and of the time-of-day buckets.',
    '  timeZone: UTC',
    '  # How long it takes you to learn that a payment was fraud.',
    '  labelDelay: 7d',
    ...(guess.hasUnlabelled
      ? [
          '  # Some rows say "legitimate" and others do not say, so those are not taken for legitimate.',
          '  unlabelled: unknown',
        ]
      : []),
    '',
    ...rest,
    '',
  ].join('\n');
}
