import { readFile } from 'node:fs/promises';
import { outputOf } from './requirements.js';

const zombie = 'Z';

async function fromProc(pid: number): Promise<string | null> {
  const status = await readFile(`/proc/${pid}/stat`, 'utf8').catch(() => null);
  if (status === null) return null;
  // The fields follow the program's name, which may itself hold spaces and brackets.
  const fields = status.slice(status.lastIndexOf(')') + 2).split(' ');
  const [state, ticksSinceBoot] = [fields[0], fields[19]];
  if (state === zombie) return null;
  const boot = await readFile('/proc/sys/kernel/random/boot_id', 'utf8').catch(() => '');
  return `${boot.trim()} ${ticksSinceBoot!}`;
}

async function fromPs(pid: number): Promise<string | null> {
  const ps = ['ps', '-o', 'state=', '-o', 'lstart=', '-p', String(pid)];
  const line = await outputOf('env', 'LC_ALL=C', 'TZ=UTC', ...ps);
  const [state = '', ...started] = (line ?? '').trim().split(/\s+/);
  return state === '' || state.startsWith(zombie) ? null : started.join(' ');
}

/** When a process started, which tells it from later holders of its id. Null once it has ended. */
export function birthOf(pid: number): Promise<string | null> {
  return process.platform === 'linux' ? fromProc(pid) : fromPs(pid);
}
