import { afterEach, expect, it, vi } from 'vitest';
import { parseAddress } from '../../../src/adapters/kafka/client-config.js';
import { Tokens, type TokenSource } from '../../../src/adapters/kafka/tokens.js';
import { kafkaCredentials } from '../../../src/config/credentials.js';
import { checkSettings } from '../../../src/config/load-settings.js';

afterEach(() => void vi.unstubAllEnvs());

it("signs in to MSK with Amazon's signer, for the region in the broker's name", async () => {
  // Made up, and first in the signer's chain, so that it asks no server for credentials.
  vi.stubEnv('AWS_EC2_METADATA_DISABLED', 'true');
  vi.stubEnv('AWS_PROFILE', undefined);
  vi.stubEnv('AWS_ACCESS_KEY_ID', 'MADEUPKEYID');
  vi.stubEnv('AWS_SECRET_ACCESS_KEY', 'made-up');
  const { security } = checkSettings({ security: { kafka: { sasl: 'aws-msk-iam' } } });
  const broker = 'boot-x.c1.kafka-serverless.eu-west-1.amazonaws.com:9098';
  const { tls, sasl } = kafkaCredentials(security, [broker]);
  expect([tls, sasl?.mechanism]).toEqual([{}, 'oauthbearer']);

  const token = await new Tokens().get((sasl as { source: TokenSource }).source);
  const { searchParams } = new URL(Buffer.from(token, 'base64url').toString());
  expect(searchParams.get('Action')).toBe('kafka-cluster:Connect');
  expect(searchParams.get('X-Amz-Credential')).toMatch(/^MADEUPKEYID.\d+.eu-west-1.kafka-cluster/);
  expect(() => kafkaCredentials(security, ['kafka:9098'])).toThrow('awsRegion');
});

it('takes an IPv6 broker that the settings take', () => {
  expect(checkSettings({ brokers: '[::1]:9092' }).brokers.map(parseAddress)).toEqual([
    { host: '::1', port: 9092 },
  ]);
});
