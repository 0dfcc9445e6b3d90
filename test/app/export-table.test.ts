import { expect, it } from 'vitest';
import { exportColumns, withSqlNames } from '../../src/app/export-table.js';
import { fieldMapping } from '../../src/domain/fields.js';
import { richFields } from '../adapters/codec/helpers.js';

const namesBySet = new Map([
  ['old', ['amount', 'hour']],
  ['new', ['hour', 'risk']],
]);
const columns = exportColumns(fieldMapping.parse(richFields), namesBySet);

it("leaves the user's fields their own names", () => {
  expect(columns.map(({ name }) => name).join()).toBe(
    'id,time,card,merchant,device,amount,score,distance,channel,' +
      'label,fraudline.score,anomaly,model,action,rules,alerted,mature,warm,' +
      'feature.amount,feature.hour,feature.risk',
  );
});

it('has names for SQL, with no dots and none that differ only in case', () => {
  const fields = fieldMapping.parse({ numbers: ['Score', 'feature_hour'] });
  const names = withSqlNames(exportColumns(fields, namesBySet)).map(({ name }) => name);
  expect(names.join()).toMatch(/,Score,feature_hour,label,fraudline_score,.*,feature_hour_2,/);
});

it('lines up the features of different sets by name', () => {
  const features = [Float32Array.of(1, 2), Float32Array.of(3, 4), Float32Array.of(5, 6)];
  const rows = { features, featureSets: ['old', 'new', 'unknown'] };
  expect(columns.slice(-3).map(({ cells }) => cells(rows as never))).toEqual([
    [1, null, null],
    [2, 3, null],
    [null, 4, null],
  ]);
});
