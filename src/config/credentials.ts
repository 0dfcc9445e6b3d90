import { X509Certificate } from 'node:crypto';
import { createSecureContext } from 'node:tls';
import { FraudlineError } from '../domain/errors.js';
import { readPrivateFile, readSecret, rotating } from './secrets.js';
import type { SecuritySettings } from './security.js';
import type { Settings } from './settings.js';

type Certificates = Partial<Record<'ca' | 'cert' | 'key', string>>;

type TokenSource =
  | { token: string }
  | { tokenUrl: string; clientId: string; clientSecret: string; scope: string | undefined }
  | { awsRegion: string };

type Sasl =
  | { mechanism: 'plain' | 'scram-sha-256' | 'scram-sha-512'; username: string; password: string }
  | { mechanism: 'oauthbearer'; source: TokenSource; extensions: Record<string, string> };

interface Login {
  readonly username?: string;
  readonly password?: string;
  readonly tls?: Certificates;
}

const MSK_HOST = /\.kafka(?:-serverless)?\.([a-z\d-]+)\.amazonaws\.com(?:\.cn)?:\d+$/;

function refuse(message: string): never {
  throw new FraudlineError('BAD_CONFIG', message);
}

// Each of these reads the files that the settings name. Nothing in a result may be printed.

export function kafkaCredentials(
  security: SecuritySettings,
  brokers: string[] = [],
): { tls?: Certificates; sasl?: Sasl } {
  const { sasl: mechanism, username } = security.kafka;
  const needsTls = security.kafka.tls || mechanism === 'aws-msk-iam';
  const tls = certificatesFor('kafka', security) ?? (needsTls ? {} : undefined);
  if (mechanism === 'oauthbearer' || mechanism === 'aws-msk-iam') {
    const source =
      mechanism === 'oauthbearer' ? oauthSource(security) : awsSource(security, brokers);
    const { extensions } = security.kafka.oauth;
    return { tls, sasl: { mechanism: 'oauthbearer', source, extensions } };
  }
  const password = passwordFor('kafka', security);
  if (mechanism && username && password) return { tls, sasl: { mechanism, username, password } };
  if (!mechanism && !username && !password) return { tls };
  return refuse(
    'Logging in to Kafka takes three settings under security.kafka: sasl, username, and password or passwordFile.',
  );
}

function oauthSource({ kafka: { oauth } }: SecuritySettings): TokenSource {
  const section = 'security.kafka.oauth';
  const { tokenUrl, clientId, scope, tokenFile } = oauth;
  if (tokenFile && !tokenUrl) return { token: readPrivateFile(`${section}.tokenFile`, tokenFile) };
  const setting = `${section}.clientSecret`;
  const clientSecret = readSecret(setting, oauth.clientSecret, oauth.clientSecretFile);
  if (tokenUrl && clientId && clientSecret && !tokenFile) {
    return { tokenUrl, clientId, clientSecret, scope };
  }
  return refuse(
    `sasl: oauthbearer takes either tokenUrl, clientId and clientSecret or clientSecretFile under ${section}, or tokenFile alone.`,
  );
}

function awsSource({ kafka }: SecuritySettings, [broker = '']: string[]): TokenSource {
  const awsRegion = kafka.awsRegion ?? MSK_HOST.exec(broker)?.[1];
  return awsRegion ? { awsRegion } : refuse('sasl: aws-msk-iam needs security.kafka.awsRegion.');
}

/** It wins over what the URL holds. */
export function redisCredentials(
  url: string,
  security: SecuritySettings,
): Login & { sentinel: Login } {
  const tls = certificatesFor('redis', security);
  if (tls && !url.startsWith('rediss://')) {
    refuse('security.redis names a certificate, but the Redis URL has no TLS. Write rediss://.');
  }
  return { ...loginFor('redis', security), tls, sentinel: loginFor('sentinel', security) };
}

export function registryServer({
  registry: url,
  security,
}: Settings): { url: string; login: () => Login & { token?: string } } | undefined {
  if (url === undefined) return undefined;
  return { url, login: rotating(() => registryCredentials(new URL(url), security)) };
}

function registryCredentials(url: URL, security: SecuritySettings): Login & { token?: string } {
  const section = 'security.registry';
  const login = loginFor('registry', security);
  const tls = certificatesFor('registry', security);
  const token = readSecret(
    `${section}.token`,
    security.registry.token,
    security.registry.tokenFile,
  );
  if ((login.password ?? url.password) && !(login.username ?? url.username)) {
    refuse(`The registry's password needs ${section}.username.`);
  }
  if (tls && url.protocol !== 'https:') {
    refuse(`${section} names a certificate, but the registry's URL has no TLS. Write https://.`);
  }
  // The error that `fetch` would give quotes the header.
  if (token && /[^!-~]/.test(token))
    refuse(`${section}.token holds a character that no token has.`);
  return { ...login, tls, token };
}

type Server = 'kafka' | 'redis' | 'sentinel' | 'registry';

function loginFor(server: Server, security: SecuritySettings): Login {
  return { username: security[server].username, password: passwordFor(server, security) };
}

function passwordFor(server: Server, security: SecuritySettings): string | undefined {
  const { password, passwordFile } = security[server];
  return readSecret(`security.${server}.password`, password, passwordFile);
}

/** Checked here, because Node ignores a bad authority and reports a bad key only on connecting. */
function certificatesFor(
  server: Exclude<Server, 'sentinel'>,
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
