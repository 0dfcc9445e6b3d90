import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { onTestFinished } from 'vitest';

/** Starts a shell command in a process group of its own, which is ended with the test. */
export function shell(command: string, cwd: string, env: Record<string, string> = {}) {
  // What npm tells a script about its own package would misdirect an npm started here.
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^npm_(package|lifecycle|config_local)/.test(name),
  );
  const child = spawn(command, {
    cwd,
    shell: true,
    detached: true,
    env: { ...Object.fromEntries(inherited), ...env },
  });
  const output = { text: '' };
  for (const stream of [child.stdout, child.stderr])
    stream.on('data', (text) => (output.text += text));
  let over = false;
  const ended = once(child, 'close').then(([code]) => ((over = true), { code, text: output.text }));
  const stop = () => {
    if (!over) process.kill(-child.pid!, 'SIGTERM');
    return ended;
  };
  onTestFinished(async () => void (await stop()));
  return { output, ended, stop };
}

/** Runs a shell command, and fails with its output unless it succeeds. */
export async function succeed(...args: Parameters<typeof shell>) {
  const { code, text } = await shell(...args).ended;
  if (code !== 0) throw new Error(`\`${args[0]}\` exited with ${code}:\n${text}`);
  return text;
}
