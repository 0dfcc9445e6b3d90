import { X509Certificate } from 'node:crypto';
import { createSecureContext } from 'node:tls';
import { FraudlineError } from '../domain/errors.js';
import { readPrivateFile, readSecret } from './secrets.js';
import type { SecuritySettings } from './security.js';

type Certificates = Partial<Record<'ca' | 'cert' | 'key', string>>;
type Mechanism = NonNullable<SecuritySettings['kafka']['sasl']>;

interface KafkaCredentials {
  readonly tls?: Certificates;
  readonly sasl?: { mechanism: Mechanism; username: string; password: string };
}

function refuse(message: string): never {
  throw new FraudlineError('BAD_CONFIG', message);
}

/** Reads the files that the settings name. Nothing in the result may be printed. */
export function kafkaCredentials(security: SecuritySettings): KafkaCredentials {
  const { sasl: mechanism, username } = security.kafka;
  const tls = certificatesFor('kafka', security) ?? (security.kafka.tls ? {} : undefined);
  const password = passwordFor('kafka', security);
  if (mechanism && username && password) return { tls, sasl: { mechanism, username, password } };
  if (!mechanism && !username && !password) return { tls };
  return refuse(
    'Logging in to Kafka takes three settings under security.kafka: sasl, username, and password or passwordFile.',
  );
}

export function redisCredentials(
  url: string,
  security: SecuritySettings,
): { url: string; tls?: Certificates } {
  const tls = certificatesFor('redis', security);
  if (tls && !url.startsWith('rediss://')) {
    refuse('security.redis names a certificate, but the Redis URL has no TLS. Write rediss://.');
  }
  return { url: withLogin(url, 'redis', security), tls };
}

export function registryUrl(url: string, security: SecuritySettings): string {
  const full = withLogin(url, 'registry', security);
  const { username, password } = new URL(full);
  if (password && !username) refuse("The registry's password needs security.registry.username.");
  return full;
}

/** The settings win over what the URL holds. A URL that is none is left for its adapter to refuse. */
function withLogin(url: string, server: 'redis' | 'registry', security: SecuritySettings): string {
  const { username } = security[server];
  const password = passwordFor(server, security);
  if (!URL.canParse(url)) return url;
  const parsed = new URL(url);
  if (username) parsed.username = encodeURIComponent(username);
  if (password) parsed.password = encodeURIComponent(password);
  return parsed.href;
}

function passwordFor(
  server: 'kafka' | 'redis' | 'registry',
  security: SecuritySettings,
): string | undefined {
  const { password, passwordFile } = security[server];
  return readSecret(`security.${server}.password`, password, passwordFile);
}

/** Checked here, because Node ignores a bad authority and reports a bad key only on connecting. */
function certificatesFor(
  server: 'kafka' | 'redis',
  security: SecuritySettings,
): Certificates | undefined {
  const section = `security.${server}`;
  const [ca, cert, key] = (['caFile', 'certificateFile', 'keyFile'] as const).map((name) => {
    const path = security[server][name];
    return path && readPrivateFile(`${section}.${name}`, path);
  });
  if (!ca && !cert && !key) return undefined;
  if (ca && fails(() => new X509Certificate(ca))) {
    refuse(`${section}.caFile holds no PEM certificate. Convert a JKS or PKCS #12 store first.`);
  }
  if (!cert !== !key || fails(() => createSecureContext({ cert, key }))) {
    refuse(
      `${section}.certificateFile and ${section}.keyFile must be a PEM certificate and its key, not encrypted.`,
    );
  }
  return { ca, cert, key };
}

function fails(attempt: () => unknown): boolean {
  try {
    attempt();
    return false;
  } catch {
    return true;
  }
}
