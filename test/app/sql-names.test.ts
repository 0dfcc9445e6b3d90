import { expect, it } from 'vitest';
import { exportColumns, withSqlNames } from '../../src/app/export-table.js';
import { fieldMapping } from '../../src/domain/fields.js';

it('exports names with no dots, and no two that differ only in case', () => {
  const fields = fieldMapping.parse({ numbers: ['Score'] });
  const columns = exportColumns(fields, new Map([['set', ['Score', 'card.mean.7d']]]));
  const names = withSqlNames(columns).map(({ name }) => name);
  expect(names).toEqual(
    expect.arrayContaining(['Score', 'fraudline_score', 'feature_card_mean_7d']),
  );
  expect(new Set(names.map((name) => name.toLowerCase())).size).toBe(names.length);
});
