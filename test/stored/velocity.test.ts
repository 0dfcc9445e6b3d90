/** A bundle with an anomaly detector, and the state of its velocity features, as first stored. */
import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { Engine } from '../../src/engine/engine.js';
import { categoryCode } from '../../src/features/category-code.js';
import { openBundle } from '../../src/models/bundle.js';
import { batchOf as paymentsOf, engineFor, Entities } from '../features/kinds/conformance.js';
import { batchOf, type Row } from '../support/samples.js';

const read = (name: string) =>
  readFileSync(new URL(`../fixtures/v2/velocity/${name}`, import.meta.url), 'utf8');

interface Stored {
  stateLayout: string;
  featureSet: string;
  /** In base64, by entity and id. */
  entities: Record<string, string>;
  next: Row[];
  features: (number | null)[][];
  anomalies: number[];
}

function viewsOf(entities: Stored['entities']) {
  const viewOf = (text: string) =>
    new DataView(Uint8Array.from(Buffer.from(text, 'base64')).buffer);
  return new Map(Object.entries(entities).map(([key, text]) => [key, viewOf(text)]));
}

it('goes on from stored state with the same features and anomalies', () => {
  const engine = new Engine(openBundle(read('bundle.json'), 'The fixture'));
  const { stateLayout, featureSet, entities, next, features, anomalies } = JSON.parse(
    read('state.json'),
  ) as Stored;
  expect(engine.features).toMatchObject({ stateLayout, featureSet });

  const rows = new Entities(engine.features)
    .read('restore', viewsOf(entities))
    .compute(batchOf(next));
  expect(rows).toEqual(features.map((row) => row.map((value) => value ?? NaN)));
  const matrix = {
    rows: rows.length,
    width: rows[0]!.length,
    values: Float32Array.from(rows.flat()),
  };
  expect([...engine.score(matrix).anomalies]).toEqual(
    anomalies.map((value) => expect.closeTo(value, 4)),
  );
});

it('reads stored lags of a category', () => {
  const engine = engineFor({ kind: 'lags', entity: 'card', count: 2, of: ['gap', 'status'] });
  const stored = new Entities(engine).read('restore', viewsOf(JSON.parse(read('lags.json'))));
  expect(stored.compute(paymentsOf([{ time: 9000, card: 'c' }]))).toEqual([
    [7, categoryCode('approved'), 8, categoryCode('declined')],
  ]);
});
