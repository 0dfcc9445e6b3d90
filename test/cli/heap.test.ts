import { spawnSync } from 'node:child_process';
import { expect, it } from 'vitest';

it.each(['leaveRoomInHeap', 'keepHeapTight'])('%s sets a flag that this V8 knows', (name) => {
  const module = new URL('../../dist/cli/v8-flags.js', import.meta.url);
  const script = `(await import(${JSON.stringify(module)})).${name}();`;
  const { status, stderr } = spawnSync(process.execPath, ['--input-type=module', '-e', script]);
  expect({ status, stderr: String(stderr) }).toEqual({ status: 0, stderr: '' });
});
