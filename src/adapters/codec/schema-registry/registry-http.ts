import { request as httpsRequest } from 'node:https';
import { unescape } from 'node:querystring';
import { json } from 'node:stream/consumers';
import { z } from 'zod';
import { SECOND } from '../../../domain/duration.js';
import { FraudlineError, messageOf } from '../../../domain/errors.js';
import { certificateProblem, type Certificates } from '../../tls.js';

const TIMEOUT = 10 * SECOND;
const MEDIA_TYPE = 'application/vnd.schemaregistry.v1+json';

export interface Answer {
  readonly status: number;
  /** Undefined if it is not JSON. */
  readonly body: unknown;
}

const failure = z.object({ error_code: z.number() });
/** No such subject, version or schema. A bare 404 may come from a proxy, or from a wrong URL. */
const NOT_FOUND = [40401, 40402, 40403];

export function isNotFound({ status, body }: Answer): boolean {
  return status === 404 && NOT_FOUND.includes(failure.safeParse(body).data?.error_code ?? 0);
}

/** What the settings give. It wins over a user and password in the URL. */
interface RegistryLogin {
  readonly username?: string;
  readonly password?: string;
  readonly token?: string;
  readonly tls?: Certificates;
}

export interface RegistryServer {
  readonly url: string;
  /** Asked at each request, so that a secret may rotate. */
  readonly login?: () => RegistryLogin;
}

interface Request {
  readonly method: 'GET' | 'POST';
  readonly headers: Record<string, string>;
  readonly signal: AbortSignal;
  readonly body: string | undefined;
}

async function send(url: string, request: Request): Promise<Answer> {
  const response = await fetch(url, request);
  return { status: response.status, body: await response.json().catch(() => undefined) };
}

/** `fetch` takes no certificates. */
function sendWith(tls: Certificates, url: string, { body, ...request }: Request): Promise<Answer> {
  return new Promise((resolve, reject) => {
    httpsRequest(url, { ...request, ...tls }, (response) => {
      const answer = (parsed?: unknown): void =>
        resolve({ status: response.statusCode ?? 0, body: parsed });
      json(response).then(answer, () => answer());
    })
      .on('error', reject)
      .end(body);
  });
}

/** Requests to a schema registry. Credentials are sent, but never shown. */
export class RegistryHttp {
  readonly address: string;
  private readonly url: URL;

  constructor(private readonly server: RegistryServer) {
    const { url } = server;
    if (!/^https?:\/\//i.test(url) || !URL.canParse(url)) {
      throw new FraudlineError(
        'BAD_CONFIG',
        "The schema registry's address is not a URL. Give one such as http://localhost:8081.",
      );
    }
    this.url = new URL(url);
    this.address = this.url.origin + this.url.pathname.replace(/\/+$/, '');
  }

  /** A POST if there is a body, else a GET. */
  async request(path: string, body?: unknown): Promise<Answer> {
    const login = this.server.login?.() ?? {};
    const authorization = this.authorization(login);
    const request: Request = {
      method: body === undefined ? 'GET' : 'POST',
      headers: { 'content-type': MEDIA_TYPE, ...(authorization && { authorization }) },
      signal: AbortSignal.timeout(TIMEOUT),
      body: body === undefined ? undefined : JSON.stringify(body),
    };
    const url = this.address + path;
    try {
      return await (login.tls ? sendWith(login.tls, url, request) : send(url, request));
    } catch (error) {
      const cause = messageOf((error as Error).cause ?? error);
      const distrust = certificateProblem(cause, 'security.registry');
      if (distrust) throw this.unavailable(`cannot be used: ${distrust}`);
      throw this.unavailable(`cannot be reached (${cause}). Check its address, and that it is up.`);
    }
  }

  /** Any answer but the expected one is an outage, which is no record's fault. */
  expect<Body>(shape: z.ZodType<Body>, { status, body }: Answer): Body {
    const parsed = shape.safeParse(body);
    if (status === 200 && parsed.success) return parsed.data;
    if (status === 401 || status === 403) {
      throw this.unavailable(`denies access (HTTP ${status}). Check security.registry.`);
    }
    throw this.unavailable(
      `gave no usable answer (HTTP ${status}). Check its health, and the path in its address.`,
    );
  }

  private authorization(login: RegistryLogin): string | undefined {
    if (login.token) return `Bearer ${login.token}`;
    const { username = unescape(this.url.username), password = unescape(this.url.password) } =
      login;
    return username
      ? `Basic ${Buffer.from(`${username}:${password}`).toString('base64')}`
      : undefined;
  }

  private unavailable(problem: string): FraudlineError {
    return new FraudlineError('UNAVAILABLE', `The schema registry at ${this.address} ${problem}`);
  }
}
