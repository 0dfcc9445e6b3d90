import { expect, onTestFinished, vi } from 'vitest';
import { settingsOf } from '../../src/cli/flags.js';
import { createProgram } from '../../src/cli/program.js';
import { listSettings } from '../../src/config/reference.js';
import type { Settings } from '../../src/config/settings.js';

/** What the real command line makes of a container's arguments and environment. Nothing is run. */
export function settingsOfLaunch({ args, env }: { args: string[]; env: Record<string, string> }) {
  const variables = listSettings().map(({ variable }) => variable);
  expect(Object.keys(env).filter((name) => !variables.includes(name))).toEqual([]);
  for (const name of [...variables, 'FRAUDLINE_CONFIG']) vi.stubEnv(name, env[name]);
  onTestFinished(() => void vi.unstubAllEnvs());

  let settings: Settings | undefined;
  const program = createProgram();
  for (const command of program.commands) {
    command.action(() => void (settings = settingsOf(command)));
  }
  program.parse(args, { from: 'user' });
  return settings!;
}
