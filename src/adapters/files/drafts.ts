import { rmSync } from 'node:fs';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
const drafts = new Set<string>();

function removeAll(): void {
  for (const draft of drafts) rmSync(draft, { force: true });
}

function listen(how: 'on' | 'off'): void {
  process[how]('exit', removeAll);
  for (const signal of SIGNALS) process[how](signal, onSignal);
}

/** A signal that nobody else handles would end the process without an `exit` event. */
function onSignal(signal: NodeJS.Signals): void {
  if (process.listenerCount(signal) > 1) return;
  removeAll();
  listen('off');
  process.kill(process.pid, signal);
}

/** Sees to it that a draft is gone if the process ends during the work. */
export async function withDraft(draft: string, work: () => Promise<void>): Promise<void> {
  if (drafts.add(draft).size === 1) listen('on');
  try {
    await work();
  } finally {
    drafts.delete(draft);
    if (drafts.size === 0) listen('off');
  }
}
