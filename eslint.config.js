import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import typescript from 'typescript-eslint';

const core = ['domain', 'features', 'models', 'policy', 'engine'];

/** Each of these may import those before it. */
const stream = ['ports', 'topics', 'registry'];
const worker = [...core, ...stream, 'worker'];
const retrainer = [...core, ...stream, 'training', 'reports', 'retrainer'];
const library = [...worker, ...retrainer, 'server', 'config', 'simulator', 'adapters', 'app'];

/** What each folder of src/ may import. Only cli/ sees everything. */
const mayImport = {
  domain: [],
  features: ['domain'],
  models: ['domain', 'features'],
  policy: ['domain', 'features', 'models'],
  engine: core,
  simulator: ['domain'],
  training: core,
  reports: [...core, 'training'],
  ports: core,
  adapters: [...core, 'ports'],
  topics: [...core, 'ports'],
  registry: [...core, ...stream],
  worker,
  retrainer,
  server: [...worker, ...retrainer],
  config: [...worker, ...retrainer, 'server'],
  app: library,
  cli: library,
};

const folders = Object.keys(mayImport);
const CLI_ONLY = { regex: '^commander|(^|/)cli/', message: 'Use the library, in src/app/.' };

function importRules(folder, allowed) {
  const forbidden = folders.filter((other) => other !== folder && !allowed.includes(other));
  const patterns = folder === 'cli' ? [] : [CLI_ONLY];
  if (forbidden.length > 0) {
    const regex = `^(\\.\\./)+(${forbidden.join('|')})/`;
    patterns.push({ regex, message: 'Imports point towards the core.' });
  }
  if (folder !== 'adapters') {
    patterns.push({ regex: '^(kafkajs|ioredis|avsc)', message: 'Go through a port.' });
  }
  if (!core.includes(folder)) return { 'no-restricted-imports': ['error', { patterns }] };

  patterns.push({ regex: '^(node:(?!crypto)|rxjs|@tensorflow)', message: 'The core does no I/O.' });
  return {
    'no-restricted-imports': ['error', { patterns }],
    'no-restricted-properties': [
      'error',
      { object: 'Date', property: 'now', message: 'The core knows event time only.' },
      { object: 'Math', property: 'random', message: 'The core is deterministic.' },
    ],
  };
}

export default defineConfig(
  { ignores: ['dist', '.fraudline', 'coverage'] },
  js.configs.recommended,
  typescript.configs.recommended,
  {
    files: ['**/*.js'],
    languageOptions: { globals: { console: 'readonly', process: 'readonly', URL: 'readonly' } },
  },
  {
    files: ['src/**/*.ts'],
    extends: [typescript.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/consistent-type-imports': ['error', { disallowTypeAnnotations: false }],
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      '@typescript-eslint/no-confusing-void-expression': [
        'error',
        { ignoreArrowShorthand: true, ignoreVoidReturningFunctions: true },
      ],
      // Column code indexes typed arrays within bounds that the compiler cannot see.
      '@typescript-eslint/no-non-null-assertion': 'off',
    },
  },
  {
    files: ['{bench,deploy,examples,scripts}/**/*.{js,ts}', 'src/*.ts'],
    rules: { 'no-restricted-imports': ['error', { patterns: [{ ...CLI_ONLY, regex: '/cli/' }] }] },
  },
  Object.entries(mayImport).map(([folder, allowed]) => ({
    files: [`src/${folder}/**/*.ts`],
    rules: importRules(folder, allowed),
  })),
);
