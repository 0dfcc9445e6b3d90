import { inputsAmong, keyEntity, type FieldMapping } from '../domain/fields.js';
import type { DeclarationInput } from './declarations.js';

/** Names of numbers that say where a payment was made. The first pair that the data has is used. */
const COORDINATES = [
  ['merchantLat', 'merchantLong'],
  ['latitude', 'longitude'],
  ['lat', 'long'],
  ['lat', 'lon'],
] as const;

/** Of the categories, one whose name says so most likely tells what was bought. */
const PURCHASE_KIND = /categor|mcc|product|type/i;

function ofRecord({ derived }: FieldMapping): DeclarationInput[] {
  return Object.keys(derived).length > 0
    ? [{ kind: 'fields' }, { kind: 'derived' }]
    : [{ kind: 'fields' }];
}

function distinct(entity: string, of: string, span: string): DeclarationInput {
  return { kind: 'window', entity, spans: [span], stats: ['distinct'], of };
}

function ofKeyEntity(entity: string, fields: FieldMapping): DeclarationInput[] {
  const numbers = inputsAmong(fields.numbers, fields);
  const place = COORDINATES.find((pair) => pair.every((name) => numbers.includes(name)));
  const categories = inputsAmong(fields.categories, fields);
  const category = categories.find((name) => PURCHASE_KIND.test(name)) ?? categories[0];
  const hasMerchant =
    entity !== 'merchant' && inputsAmong(fields.entities, fields).includes('merchant');
  return [
    { kind: 'window', entity, spans: ['10m'], stats: ['count'] },
    { kind: 'window', entity, spans: ['1h', '1d', '7d', '30d'] },
    ...(hasMerchant ? [distinct(entity, 'merchant', '1h')] : []),
    { kind: 'lags', entity, of: ['amount', 'gap', ...(category ? [category] : [])] },
    { kind: 'refundRun', span: '1d' },
    { kind: 'recency', span: '30d' },
    { kind: 'bucketShare', span: '30d' },
    { kind: 'relative', entity, span: '30d', recent: ['1d', '7d'] },
    {
      kind: 'relative',
      entity,
      span: '30d',
      baseline: 'cleared',
      recent: ['1d', '7d'],
      peak: '7d',
    },
    { kind: 'risk', entity, spans: ['7d', '30d'], stats: ['frauds'] },
    { kind: 'fraudRun', entity, span: '30d' },
    ...(place ? [{ kind: 'travel' as const, latitude: place[0], longitude: place[1] }] : []),
  ];
}

/** A device, an email or an address has few honest cards. A merchant or a BIN has any number. */
function isPersonal(entity: string): boolean {
  return /^(user|customer|account|device|email|phone|ip)(_?(id|address))?$/i.test(entity);
}

function ofSharedEntity(entity: string, key: string | undefined): DeclarationInput[] {
  return [
    { kind: 'window', entity, spans: ['10m'], stats: ['count'], upTo: 'payment' },
    ...(key && isPersonal(entity) ? [distinct(entity, key, '1d')] : []),
    { kind: 'window', entity, spans: ['1d', '30d'] },
    { kind: 'relative', entity, span: '30d' },
    { kind: 'risk', entity, spans: ['1d', '7d', '30d'], stats: ['frauds', 'fraudShare'] },
    { kind: 'fraudRun', entity, span: '30d', amount: true, ...(key && { cards: true }) },
  ];
}

function keyInput(fields: FieldMapping): string | undefined {
  return inputsAmong(fields.entities, fields).find((entity) => entity === keyEntity(fields));
}

function defaultSet(fields: FieldMapping): DeclarationInput[] {
  const key = keyInput(fields);
  return [
    ...ofRecord(fields),
    { kind: 'clock', parts: ['bucket', 'hour'] },
    ...inputsAmong(fields.entities, fields).flatMap((entity) =>
      entity === key ? ofKeyEntity(entity, fields) : ofSharedEntity(entity, key),
    ),
  ];
}

/** The features of the default set that say how a card behaves, and how busy its merchant is. */
export function defaultBehaviour(fields: FieldMapping): string[] {
  const key = keyInput(fields);
  if (key === undefined) return [];
  const ofKey = ['count.10m', 'count.1h', 'amountRatio.30d', 'gap.lag*', 'refundRun.1d'];
  const ofShared = ['count.10m', 'count.30d'];
  return [
    'amount',
    ...inputsAmong(fields.entities, fields).flatMap((entity) =>
      (entity === key ? ofKey : ofShared).map((name) => `${entity}.${name}`),
    ),
    ...defaultSet(fields).flatMap((declared) =>
      declared.kind === 'window' && declared.of
        ? `${String(declared.entity)}.${declared.of}.distinct.*`
        : [],
    ),
  ];
}

/** The 15 features of the Fraud Detection Handbook, for data with a card and a merchant. */
function handbookSet(fields: FieldMapping): DeclarationInput[] {
  const [card = 'card', merchant = 'merchant'] = Object.keys(fields.entities);
  const spans = ['1d', '7d', '30d'];
  return [
    { kind: 'fields' },
    { kind: 'clock', parts: ['weekend', 'night'] },
    { kind: 'window', entity: card, spans, stats: ['count', 'mean'] },
    { kind: 'risk', entity: merchant, spans, stats: ['matureCount', 'fraudShare'] },
  ];
}

/** Ready-made lists of features, each fitted to the fields that the data has. */
export const featureSets = { default: defaultSet, handbook: handbookSet, fields: ofRecord };
