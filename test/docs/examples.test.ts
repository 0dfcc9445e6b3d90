// The product's own loaders must accept each YAML example of the manual.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { checkRules } from '../../src/app/rules.js';
import { loadSettings } from '../../src/config/load-settings.js';
import { Engine, untrained } from '../../src/engine/engine.js';
import { scratchFolder } from '../support/scratch.js';
import { pages, yamlOf } from './pages.js';

const examples = pages.map((page) => ({ page, ...yamlOf(page) }));
const withConfigs = examples.filter(({ configs }) => configs.length > 0);
const withRules = examples.filter(({ rules }) => rules !== '');

function saved(name: string, text: string) {
  const path = join(scratchFolder(), name);
  writeFileSync(path, text);
  return path;
}

it('finds examples of both kinds', () => {
  expect(withConfigs.length).toBeGreaterThan(5);
  expect(withRules.length).toBeGreaterThan(1);
});

it.each(withConfigs)('the settings of $page load, and their features compile', ({ configs }) => {
  for (const text of configs) {
    const settings = loadSettings({ file: saved('fraudline.yaml', text), env: {} });
    expect(new Engine(untrained(settings)).features.columns).not.toEqual([]);
  }
});

it.each(withRules)(
  'the rules of $page would be pushed, and pass their tests',
  async ({ rules }) => {
    expect(await checkRules(saved('rules.yaml', rules))).toMatchObject({ warnings: [] });
  },
);
