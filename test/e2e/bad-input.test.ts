import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { freePort } from '../../src/adapters/local/ports.js';
import { fraudline, simulatedCsv, trainedBundle } from '../support/cli.js';
import { scratchFolder } from '../support/scratch.js';
import { describeWithServices, uniquePrefix } from '../support/services.js';

function expectOneMessage(
  result: { code: number | null; stderr: string },
  code: number,
  text: RegExp,
) {
  expect(result).toEqual({ code, stdout: '', stderr: expect.stringMatching(text) });
  expect(result.stderr.trim().split('\n')).toHaveLength(1);
}

it.each([
  ['train nowhere.csv --out b', /nowhere.csv/],
  ['train bad.csv --out b', /bad.csv, line 3.*amount/],
  ['train bad.csv --out b --config bad.yaml', /bad.yaml, line 1: partitions/],
  ['train bad.csv --out b --model magic', /--model: model.kind/],
  ['train bad.csv', /--out/],
  ['score bad.csv --bundle nowhere --out s.csv', /no bundle to read at nowhere/],
  ['publish bad.csv --brokers no-port', /--brokers: .*HOST:PORT/],
])('gives one clear message and exit code 2 for: %s', async (command, text) => {
  const cwd = scratchFolder();
  const rows = [
    'id,time,card,merchant,amount,label',
    'a,1522540800,c,m,5,0',
    'b,1522540801,c,m,five,0',
  ];
  writeFileSync(join(cwd, 'bad.csv'), rows.join('\n'));
  writeFileSync(join(cwd, 'bad.yaml'), 'partitions: many');
  expectOneMessage(await fraudline(command.split(' '), { cwd }), 2, text);
});

it('names a broker that does not answer', async () => {
  const address = `127.0.0.1:${await freePort()}`;
  const result = await fraudline(['publish', await simulatedCsv(), '--brokers', address]);
  expectOneMessage(result, 1, new RegExp(address));
});

describeWithServices('a worker', ({ brokers }) => {
  it('names a Redis that does not answer, without its password', async () => {
    const address = `127.0.0.1:${await freePort()}`;
    const servers = ['--brokers', brokers.join(), '--redis', `redis://:secret@${address}`];
    const result = await fraudline([
      'run',
      '--bundle',
      await trainedBundle(),
      '--prefix',
      uniquePrefix(),
      ...servers,
    ]);
    expectOneMessage(result, 1, new RegExp(address));
    expect(result.stderr).not.toContain('secret');
  });
});
