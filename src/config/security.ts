import { z } from 'zod';
import { FraudlineError } from '../domain/errors.js';
import { readSecret } from './secrets.js';

const MIN_ENTITY_KEY = 16;

type Text = z.ZodOptional<z.ZodString>;
const text = (description: string): Text => z.string().min(1).optional().describe(description);

const login = (server: string): Record<'username' | 'password' | 'passwordFile', Text> => ({
  username: text(`The user name for ${server}.`),
  password: text('Its password. Give it in the environment.'),
  passwordFile: text('The path of a file that holds the password.'),
});

const certificates: Record<'caFile' | 'certificateFile' | 'keyFile', Text> = {
  caFile: text("The path of PEM certificates to trust, in place of Node's."),
  certificateFile: text('The path of our own PEM certificate, if the server asks for one.'),
  keyFile: text("The path of that certificate's PEM key, not encrypted."),
};

/** The `security` section of the config. */
export const securitySettings = z.strictObject({
  kafka: z
    .strictObject({
      tls: z.boolean().default(false).describe('Use TLS. Naming a certificate also turns it on.'),
      ...certificates,
      sasl: z
        .enum(['plain', 'scram-sha-256', 'scram-sha-512', 'oauthbearer', 'aws-msk-iam'])
        .optional()
        .describe('The SASL mechanism to log in with.'),
      ...login('Kafka'),
      oauth: z
        .strictObject({
          tokenUrl: z
            .url({ protocol: /^https?$/, error: 'expected an http:// or https:// URL' })
            .optional()
            .describe("The OIDC provider's token endpoint, for `oauthbearer`."),
          clientId: text('The client id to give it.'),
          clientSecret: text("That client's secret. Give it in the environment."),
          clientSecretFile: text('The path of a file that holds that secret.'),
          scope: text('The scope to ask for.'),
          tokenFile: text('The path of a token that another program renews, in place of those.'),
          extensions: z
            .record(z.string().regex(/^[a-z]+$/i), z.string())
            .default({})
            .describe(
              "SASL extensions, such as Confluent's `logicalCluster` and `identityPoolId`.",
            ),
        })
        .prefault({}),
      awsRegion: text(
        "The cluster's region, for `aws-msk-iam`. Unset: the one in the broker's name.",
      ),
    })
    .prefault({}),
  redis: z.strictObject({ ...certificates, ...login('Redis') }).prefault({}),
  sentinel: z.strictObject(login('the Redis Sentinels, if they ask for one')).prefault({}),
  registry: z
    .strictObject({
      ...certificates,
      ...login('the schema registry'),
      token: text('A bearer token, in place of those. Give it in the environment.'),
      tokenFile: text('The path of a file that holds that token.'),
    })
    .prefault({}),
  entityKey: text(
    'A secret that replaces entity ids with keyed hashes in all that is stored. Give it in the environment.',
  ),
  entityKeyFile: text('The path of a file that holds that secret.'),
  maskCardNumbers: z
    .boolean()
    .default(false)
    .describe(
      'Also keep card numbers out of alerts, dead letters, rules and the repartition topic. It needs the entity key.',
    ),
});

export type SecuritySettings = z.output<typeof securitySettings>;

/** The secret for hashing entity ids, or null where they are stored as they come. */
export function entityKey(security: SecuritySettings): string | null {
  const key = readSecret('security.entityKey', security.entityKey, security.entityKeyFile);
  if (key === undefined && security.maskCardNumbers) {
    const cure = 'Give it in FRAUDLINE_SECURITY_ENTITY_KEY or security.entityKeyFile.';
    throw new FraudlineError('BAD_CONFIG', `security.maskCardNumbers needs an entity key. ${cure}`);
  }
  if (key === undefined) return null;
  if (key.length >= MIN_ENTITY_KEY) return key;
  throw new FraudlineError(
    'BAD_CONFIG',
    `security.entityKey has fewer than ${MIN_ENTITY_KEY} characters, so it could be guessed. ` +
      'Make one with "openssl rand -hex 32".',
  );
}
