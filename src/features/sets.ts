import type { FieldMapping } from '../domain/fields.js';
import type { Declaration } from './declarations.js';

function defaultSet(fields: FieldMapping): Declaration[] {
  const [key, ...shared] = Object.keys(fields.entities);
  const ofRecord: Declaration[] = [
    { kind: 'fields' },
    { kind: 'clock', parts: ['bucket', 'hour'] },
  ];
  if (key === undefined) return ofRecord;

  const stats = ['count', 'sum', 'mean', 'spread'] as const;
  return [
    ...ofRecord,
    { kind: 'window', entity: key, spans: ['1h', '1d', '7d', '30d'], stats: [...stats] },
    { kind: 'recency', span: '30d' },
    { kind: 'bucketShare', span: '30d' },
    ...shared.map((entity): Declaration => ({
      kind: 'window',
      entity,
      spans: ['1d', '30d'],
      stats: [...stats],
    })),
  ];
}

/** Ready-made lists of features, each fitted to the fields that the data has. */
export const featureSets = { default: defaultSet };
