import { spawnSync } from 'node:child_process';
import { expect, it } from 'vitest';
import { parse } from 'yaml';
import { outputOf } from '../../../src/adapters/local/requirements.js';
import { launchOf, root, services } from '../../deploy/files.js';
import { describeUnless } from '../../support/conditions.js';

const isPlugin = (await outputOf('docker', 'compose', 'version')) !== null;
const [program, ...args] = isPlugin ? ['docker', 'compose'] : ['docker-compose'];
const isThere = isPlugin || (await outputOf(program!, 'version', '--short')) !== null;

describeUnless(isThere ? null : 'Docker Compose is not installed.', 'Docker Compose', () => {
  it('accepts the compose file, and reads it as the other tests do', () => {
    const { status, stdout, stderr } = spawnSync(program!, [...args, 'config'], {
      cwd: root,
      encoding: 'utf8',
    });
    expect([status, stderr]).toEqual([0, '']);
    const resolved = parse(stdout).services;
    expect(Object.keys(resolved).sort()).toEqual(Object.keys(services).sort());
    const { args: command, env: environment } = launchOf('worker-2');
    expect(resolved['worker-2']).toMatchObject({ command, environment });
  });
});
