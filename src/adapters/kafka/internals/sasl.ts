import type { AuthenticationProviderArgs, Authenticator, Mechanism } from 'kafkajs';
import { FraudlineError } from '../../../domain/errors.js';
import { Tokens, type TokenSource } from '../tokens.js';
import { internal } from './modules.js';

interface PasswordLogin {
  readonly mechanism: 'plain' | 'scram-sha-256' | 'scram-sha-512';
  readonly username: string;
  readonly password: string;
}

interface TokenLogin {
  readonly mechanism: 'oauthbearer';
  readonly source: TokenSource;
  readonly extensions: Record<string, string>;
}

export type Sasl = PasswordLogin | TokenLogin;

type Provider = (login: PasswordLogin) => (args: AuthenticationProviderArgs) => Authenticator;
type Request = Parameters<AuthenticationProviderArgs['saslAuthenticate']>[0];

const PROVIDERS = { plain: 'plain', 'scram-sha-256': 'scram256', 'scram-sha-512': 'scram512' };
const LENGTH_BYTES = 4;

const bearerRequest = internal('protocol/sasl/oauthBearer/request') as (
  login: object,
  token: { value: string; extensions: Record<string, string> },
) => Promise<Request>;

/** A broker refuses a token with a challenge and no error code, which kafkajs takes for success. */
async function presentToken(
  { saslAuthenticate, host, port }: AuthenticationProviderArgs,
  { source, extensions }: TokenLogin,
  tokens: Tokens,
): Promise<void> {
  const request = await bearerRequest({}, { value: await tokens.get(source), extensions });
  const response = {
    decode: (bytes: Buffer): Buffer => bytes.subarray(LENGTH_BYTES),
    parse: (bytes: Buffer): string => bytes.toString(),
  };
  const send = saslAuthenticate as (exchange: object) => Promise<string>;
  const challenge = await send({ request, response });
  if (challenge === '') return;
  tokens.forget();
  throw new FraudlineError(
    'REFUSED',
    `Kafka at ${host}:${port} refuses the token (${challenge.slice(0, 200)}). ` +
      'Check its scope, audience and issuer, under security.kafka.oauth.',
  );
}

/** `current` is asked at each login, those that renew a connection's session too. */
export function saslOptions(current: () => Sasl): Mechanism {
  const tokens = new Tokens();
  return {
    mechanism: current().mechanism,
    authenticationProvider: (args) => {
      const login = current();
      if (login.mechanism === 'oauthbearer') {
        return { authenticate: () => presentToken(args, login, tokens) };
      }
      const provider = internal(`broker/saslAuthenticator/${PROVIDERS[login.mechanism]}`);
      return (provider as Provider)(login)(args);
    },
  };
}
