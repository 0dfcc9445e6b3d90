import { join } from 'node:path';
import type { Command } from 'commander';
import { expectApart } from '../adapters/files/overwrite.js';

/** For every command: what it is told to write is none of what it is told to read. */
export function guardInputs(_: Command, command: Command): Promise<void> {
  const flags = command.optsWithGlobals<Record<string, unknown>>();
  const paths = (...names: string[]): string[] =>
    names.map((name) => flags[name]).filter((value) => typeof value === 'string');
  const [config = process.env.FRAUDLINE_CONFIG ?? 'fraudline.yaml'] = paths('config');
  const bundles = paths('bundle').map((folder) => join(folder, 'bundle.json'));
  const inputs = [...command.args, ...paths('rules', 'like', 'data', 'file'), ...bundles, config];
  return expectApart(paths('out', 'report', 'scores'), inputs);
}
