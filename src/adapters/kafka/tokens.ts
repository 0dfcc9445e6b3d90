import { z } from 'zod';
import { MINUTE, SECOND } from '../../domain/duration.js';
import { FraudlineError, messageOf } from '../../domain/errors.js';

interface OidcClient {
  readonly tokenUrl: string;
  readonly clientId: string;
  readonly clientSecret: string;
  readonly scope: string | undefined;
}

export type TokenSource = { readonly token: string } | OidcClient | { readonly awsRegion: string };

interface Token {
  readonly value: string;
  readonly lifeMs: number;
}

interface MskSigner {
  generateAuthToken(options: { region: string }): Promise<{ token: string }>;
}

const TIMEOUT_MS = 3 * SECOND;
const MSK_SIGNER = 'aws-msk-iam-sasl-signer-js';
/** A broker ends a session when its token expires, so a token is replaced well before that. */
const USED_SHARE_OF_LIFE = 0.5;

const granted = z.object({
  access_token: z.string().min(1),
  expires_in: z.coerce.number().optional(),
});
const denied = z.object({ error: z.string().regex(/^\w{1,50}$/) });

/** The client credentials grant of RFC 6749, as Kafka's own client sends it. */
async function askProvider({
  tokenUrl,
  clientId,
  clientSecret,
  scope,
}: OidcClient): Promise<Token> {
  const { origin, pathname, search } = new URL(tokenUrl);
  const provider = `The token endpoint ${origin}${pathname}`;
  const login = Buffer.from([clientId, clientSecret].map(encodeURIComponent).join(':'));
  const response = await fetch(origin + pathname + search, {
    method: 'POST',
    headers: { authorization: `Basic ${login.toString('base64')}`, accept: 'application/json' },
    body: new URLSearchParams({ grant_type: 'client_credentials', ...(scope && { scope }) }),
    signal: AbortSignal.timeout(TIMEOUT_MS),
  }).catch((error: unknown) => {
    const cause = messageOf((error as Error).cause ?? error);
    throw new FraudlineError('UNAVAILABLE', `${provider} cannot be reached (${cause}).`);
  });
  const body: unknown = await response.json().catch(() => undefined);
  const { data } = granted.safeParse(body);
  if (response.ok && data) {
    return { value: data.access_token, lifeMs: (data.expires_in ?? 60) * SECOND };
  }
  const status = [`HTTP ${response.status}`, ...Object.values(denied.safeParse(body).data ?? {})];
  if (response.status >= 500 || response.status === 429) {
    throw new FraudlineError('UNAVAILABLE', `${provider} gave no token (${status.join(', ')}).`);
  }
  const cure = 'Check tokenUrl, clientId, clientSecret and scope under security.kafka.oauth.';
  throw new FraudlineError('REFUSED', `${provider} gave no token (${status.join(', ')}). ${cure}`);
}

async function signForMsk(region: string): Promise<Token> {
  const signer = (await import(MSK_SIGNER).catch(() => {
    const message = `sasl: aws-msk-iam needs Amazon's signer. Run "npm install ${MSK_SIGNER}".`;
    throw new FraudlineError('BAD_CONFIG', message);
  })) as MskSigner;
  try {
    // It is good for 15 minutes, but no longer than the credentials that signed it.
    return { value: (await signer.generateAuthToken({ region })).token, lifeMs: MINUTE };
  } catch (error) {
    const message = `Cannot sign in to MSK with this machine's AWS credentials: ${messageOf(error)}`;
    throw new FraudlineError('UNAVAILABLE', message);
  }
}

/** One token for all of a process's connections. */
export class Tokens {
  private token: Promise<string> | undefined;
  private renewAt = 0;

  get(source: TokenSource): Promise<string> {
    if ('token' in source) return Promise.resolve(source.token);
    if (this.token && Date.now() < this.renewAt) return this.token;
    const askedAt = Date.now();
    this.renewAt = Infinity;
    this.token = ('awsRegion' in source ? signForMsk(source.awsRegion) : askProvider(source)).then(
      ({ value, lifeMs }) => {
        this.renewAt = askedAt + lifeMs * USED_SHARE_OF_LIFE;
        return value;
      },
      (error: unknown) => {
        this.forget();
        throw error;
      },
    );
    return this.token;
  }

  forget(): void {
    this.token = undefined;
  }
}
