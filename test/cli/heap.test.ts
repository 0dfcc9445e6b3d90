import { spawnSync } from 'node:child_process';
import { expect, it } from 'vitest';

it('sets a flag that this version of V8 knows', () => {
  const module = new URL('../../dist/cli/heap.js', import.meta.url);
  const script = `(await import(${JSON.stringify(module)})).leaveRoomInHeap();`;
  const { status, stderr } = spawnSync(process.execPath, ['--input-type=module', '-e', script]);
  expect({ status, stderr: String(stderr) }).toEqual({ status: 0, stderr: '' });
});
