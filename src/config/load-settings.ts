import { existsSync, readFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { isMap, isScalar, LineCounter, parse, parseDocument } from 'yaml';
import type { z } from 'zod';
import { FraudlineError, messageOf } from '../domain/errors.js';
import { decodeWrittenText } from '../domain/written-text.js';
import { noteGivenFeatures } from '../training/retraining/given-features.js';
import { listSettings, type SettingEntry } from './reference.js';
import { settingsSchema, type Settings, type SettingsInput } from './settings.js';

const DEFAULT_FILE = 'fraudline.yaml';
const PATH_SETTING = /File$|^records\.(schema|olderSchemas)$/;

type Tree = Record<string, unknown>;

/** One setting from outside the file, and the variable or flag that gave it. */
export interface Override {
  readonly path: string[];
  readonly value: unknown;
  readonly origin: string;
}

export interface SettingsSources {
  /** Without it: `FRAUDLINE_CONFIG`, or else `fraudline.yaml` if there is one here. */
  readonly file?: string | undefined;
  readonly env?: NodeJS.ProcessEnv;
  readonly flags?: Override[];
  /** A command's own defaults, for settings that no source gives. */
  readonly defaults?: Omit<Override, 'origin'>[];
}

interface SettingsFile {
  readonly tree: Tree;
  readonly placeOf: (path: string[]) => string;
}

/** Checks settings that a program gives, and fills in the defaults. */
export function checkSettings(input: SettingsInput = {}): Settings {
  return validate(input, () => 'settings');
}

/** The file, then `FRAUDLINE_*` variables, then flags: the later source wins. */
export function loadSettings({
  file,
  env = process.env,
  flags = [],
  defaults = [],
}: SettingsSources = {}): Settings {
  const path = file ?? env.FRAUDLINE_CONFIG ?? (existsSync(DEFAULT_FILE) ? DEFAULT_FILE : null);
  const { tree, placeOf } =
    path === null ? { tree: {}, placeOf: () => 'settings' } : readFile(path);
  const overrides = [...fromEnvironment(env), ...flags];
  for (const override of overrides) put(tree, override);
  for (const each of defaults) if (valueAt(tree, each.path) === undefined) put(tree, each);

  return validate(tree, (at) => {
    const given = overrides.findLast((each) =>
      each.path.every((name, depth) => name === at[depth]),
    );
    return given?.origin ?? placeOf(at);
  });
}

function validate(input: unknown, placeOf: (path: string[]) => string): Settings {
  const result = settingsSchema.safeParse(input);
  if (result.success) {
    noteGivenFeatures((input as SettingsInput).features, result.data.features);
    return result.data;
  }
  const lines = result.error.issues.flatMap(problemsOf).map(({ path, text }) => {
    return `${placeOf(path)}: ${path.join('.')}: ${text}`;
  });
  throw new FraudlineError('BAD_CONFIG', lines.join('\n'));
}

function problemsOf(issue: z.core.$ZodIssue): { path: string[]; text: string }[] {
  const path = issue.path.map(String);
  if (issue.code !== 'unrecognized_keys') return [{ path, text: issue.message }];
  const text = 'there is no such setting. They are listed in docs/reference/settings.md.';
  return issue.keys.map((key) => ({ path: [...path, key], text }));
}

function readFile(file: string): SettingsFile {
  const refuse = (problem: string): never => {
    throw new FraudlineError('BAD_CONFIG', `${file}: ${problem}`);
  };
  const lineCounter = new LineCounter();
  let document, tree: unknown;
  try {
    document = parseDocument(decodeWrittenText(readFileSync(file)), { lineCounter });
    tree = document.toJS() ?? {};
  } catch (error) {
    return refuse(`cannot read it (${withoutQuotation(error)})`);
  }
  const [mistake] = document.errors;
  if (mistake) {
    const { line, col } = lineCounter.linePos(mistake.pos[0]);
    refuse(`${withoutQuotation(mistake)} at line ${line}, column ${col}`);
  }
  if (!isTree(tree)) return refuse('expected settings, such as "prefix: fraud"');
  anchorPaths(tree, dirname(file));

  const placeOf = (path: string[]): string => {
    if (path.length === 0) return file;
    const parent = document.getIn(path.slice(0, -1), true);
    const keys = isMap(parent) ? parent.items.map(({ key }) => key).filter(isScalar) : [];
    const start = keys.find(({ value }) => value === path.at(-1))?.range?.[0];
    if (start === undefined) return placeOf(path.slice(0, -1));
    return `${file}, line ${lineCounter.linePos(start).line}`;
  };
  return { tree, placeOf };
}

/** The YAML parser's messages go on to quote the file, which may hold a password. */
function withoutQuotation(error: unknown): string {
  const isFromFileSystem = error instanceof Error && 'syscall' in error;
  return isFromFileSystem ? error.message : messageOf(error).split(/:\s| at line /)[0]!;
}

/** A path in the file is relative to the file. */
function anchorPaths(tree: Tree, folder: string): void {
  const anchor = (value: unknown): unknown => {
    if (Array.isArray(value)) return value.map(anchor);
    return typeof value === 'string' && value !== '' ? resolve(folder, value) : value;
  };
  for (const { path } of listSettings()) {
    if (!PATH_SETTING.test(path.join('.'))) continue;
    const given = valueAt(tree, path);
    if (given !== undefined) put(tree, { path, value: anchor(given) });
  }
}

function fromEnvironment(env: NodeJS.ProcessEnv): Override[] {
  return listSettings().flatMap((setting) => {
    const text = env[setting.variable];
    return text ? overrideFrom(setting, text, setting.variable) : [];
  });
}

export function overrideFrom(
  { path, schema }: SettingEntry,
  text: string,
  origin: string,
): Override {
  return { path, origin, value: schema.type === 'string' ? text : parseLoosely(text) };
}

/** Text that is not YAML stays text, so that the message about it comes from the setting. */
function parseLoosely(text: string): unknown {
  try {
    return parse(text, { logLevel: 'error' });
  } catch {
    return text;
  }
}

function valueAt(tree: Tree, path: string[]): unknown {
  return path.reduce<unknown>((at, name) => (isTree(at) ? at[name] : undefined), tree);
}

function put(tree: Tree, { path, value }: Omit<Override, 'origin'>): void {
  let section = tree;
  for (const name of path.slice(0, -1)) {
    const inner = section[name];
    section = section[name] = isTree(inner) ? inner : {};
  }
  section[path.at(-1)!] = value;
}

function isTree(value: unknown): value is Tree {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}
