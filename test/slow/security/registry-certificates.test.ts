import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:https';
import type { AddressInfo } from 'node:net';
import { expect, it, onTestFinished } from 'vitest';
import { SchemaRegistry } from '../../../src/adapters/codec/schema-registry/schema-registry.js';
import { registryServer } from '../../../src/config/credentials.js';
import { checkSettings } from '../../../src/config/load-settings.js';
import { describeUnless } from '../../support/conditions.js';
import { certificateFolder, whyNoSecureServers } from './support.js';

describeUnless(await whyNoSecureServers(), 'a schema registry behind mutual TLS', () => {
  it('takes our certificate, and is not trusted without its authority', async () => {
    const { path, ca, remove } = await certificateFolder();
    onTestFinished(remove);
    const pem = readFileSync(path('server.pem'));
    const server = createServer({ ca, cert: pem, key: pem, requestCert: true }, (_, response) =>
      response.end('{"id":7}'),
    );
    await once(server.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void server.close().closeAllConnections());
    const url = `https://127.0.0.1:${(server.address() as AddressInfo).port}`;
    const lookUp = (registry: object) =>
      new SchemaRegistry(
        registryServer(checkSettings({ registry: url, security: { registry } }))!,
      ).lookUp('subject', 'int');

    const [trust, own] = [
      { caFile: path('ca.crt') },
      { certificateFile: path('client.crt'), keyFile: path('client.key') },
    ];
    expect(await lookUp({ ...trust, ...own })).toBe(7);
    await expect(lookUp(own)).rejects.toThrow('security.registry.caFile');
    await expect(lookUp(trust)).rejects.toMatchObject({ code: 'UNAVAILABLE' });
  });
});
