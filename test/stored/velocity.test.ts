/** A bundle with an anomaly detector, and the state of its velocity features, as first stored. */
import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { Engine } from '../../src/engine/engine.js';
import { openBundle } from '../../src/models/bundle.js';
import { Entities } from '../features/kinds/conformance.js';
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

it('goes on from stored state with the same features and anomalies', () => {
  const engine = new Engine(openBundle(read('bundle.json'), 'The fixture'));
  const { stateLayout, featureSet, entities, next, features, anomalies } = JSON.parse(
    read('state.json'),
  ) as Stored;
  expect(engine.features).toMatchObject({ stateLayout, featureSet });

  const views = Object.entries(entities).map(
    ([key, text]) =>
      [key, new DataView(Uint8Array.from(Buffer.from(text, 'base64')).buffer)] as const,
  );
  const rows = new Entities(engine.features).read('restore', new Map(views)).compute(batchOf(next));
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
