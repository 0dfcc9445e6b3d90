import { inputsAmong, keyEntity, type FieldMapping } from '../domain/fields.js';
import type { DeclarationInput } from './declarations.js';

/** Names of numbers that say where a payment was made. The first pair that the data has is used. */
const COORDINATES = [
  ['merchantLat', 'merchantLong'],
  ['latitude', 'longitude'],
  ['lat', 'long'],
  ['lat', 'lon'],
] as const;

function ofRecord({ derived }: FieldMapping): DeclarationInput[] {
  return Object.keys(derived).length > 0
    ? [{ kind: 'fields' }, { kind: 'derived' }]
    : [{ kind: 'fields' }];
}

function ofKeyEntity(entity: string, fields: FieldMapping): DeclarationInput[] {
  const numbers = inputsAmong(fields.numbers, fields);
  const place = COORDINATES.find((pair) => pair.every((name) => numbers.includes(name)));
  return [
    { kind: 'window', entity, spans: ['1h', '1d', '7d', '30d'] },
    { kind: 'recency', span: '30d' },
    { kind: 'bucketShare', span: '30d' },
    { kind: 'relative', entity, span: '30d', recent: ['1d', '7d'] },
    { kind: 'relative', entity, span: '30d', baseline: 'cleared', recent: ['1d', '7d'] },
    { kind: 'risk', entity, spans: ['7d', '30d'], stats: ['frauds'] },
    { kind: 'fraudRun', entity, span: '30d' },
    ...(place ? [{ kind: 'travel' as const, latitude: place[0], longitude: place[1] }] : []),
  ];
}

function ofSharedEntity(entity: string): DeclarationInput[] {
  return [
    { kind: 'window', entity, spans: ['1d', '30d'] },
    { kind: 'relative', entity, span: '30d' },
    { kind: 'risk', entity, spans: ['1d', '7d', '30d'], stats: ['frauds', 'fraudShare'] },
    { kind: 'fraudRun', entity, span: '30d' },
  ];
}

function defaultSet(fields: FieldMapping): DeclarationInput[] {
  return [
    ...ofRecord(fields),
    { kind: 'clock', parts: ['bucket', 'hour'] },
    ...inputsAmong(fields.entities, fields).flatMap((entity) =>
      entity === keyEntity(fields) ? ofKeyEntity(entity, fields) : ofSharedEntity(entity),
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
