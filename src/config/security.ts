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
        .enum(['plain', 'scram-sha-256', 'scram-sha-512'])
        .optional()
        .describe('The SASL mechanism to log in with.'),
      ...login('Kafka'),
    })
    .prefault({}),
  redis: z.strictObject({ ...certificates, ...login('Redis') }).prefault({}),
  registry: z.strictObject(login('the schema registry')).prefault({}),
  entityKey: text(
    'A secret that replaces entity ids with keyed hashes in Redis and history. Give it in the environment.',
  ),
  entityKeyFile: text('The path of a file that holds that secret.'),
});

export type SecuritySettings = z.output<typeof securitySettings>;

/** The secret for hashing entity ids, or null where they are stored as they come. */
export function entityKey(security: SecuritySettings): string | null {
  const key = readSecret('security.entityKey', security.entityKey, security.entityKeyFile);
  if (key === undefined) return null;
  if (key.length >= MIN_ENTITY_KEY) return key;
  throw new FraudlineError(
    'BAD_CONFIG',
    `security.entityKey has fewer than ${MIN_ENTITY_KEY} characters, so it could be guessed. ` +
      'Make one with "openssl rand -hex 32".',
  );
}
