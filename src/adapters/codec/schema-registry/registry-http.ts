import { unescape } from 'node:querystring';
import { z } from 'zod';
import { SECOND } from '../../../domain/duration.js';
import { FraudlineError, messageOf } from '../../../domain/errors.js';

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

/** Requests to a schema registry. A user and password in its URL are sent, but never shown. */
export class RegistryHttp {
  readonly address: string;
  private readonly headers: Record<string, string> = { 'content-type': MEDIA_TYPE };

  constructor(url: string) {
    if (!/^https?:\/\//i.test(url) || !URL.canParse(url)) {
      throw new FraudlineError(
        'BAD_CONFIG',
        "The schema registry's address is not a URL. Give one such as http://localhost:8081.",
      );
    }
    const { origin, pathname, username, password } = new URL(url);
    this.address = origin + pathname.replace(/\/+$/, '');
    if (username) {
      const credentials = Buffer.from(unescape(`${username}:${password}`));
      this.headers.authorization = `Basic ${credentials.toString('base64')}`;
    }
  }

  /** A POST if there is a body, else a GET. */
  async request(path: string, body?: unknown): Promise<Answer> {
    try {
      const response = await fetch(this.address + path, {
        headers: this.headers,
        signal: AbortSignal.timeout(TIMEOUT),
        ...(body !== undefined && { method: 'POST', body: JSON.stringify(body) }),
      });
      return { status: response.status, body: await response.json().catch(() => undefined) };
    } catch (error) {
      const cause = messageOf((error as Error).cause ?? error);
      throw this.unavailable(`cannot be reached (${cause}). Check its address, and that it is up.`);
    }
  }

  /** Any answer but the expected one is an outage, which is no record's fault. */
  expect<Body>(shape: z.ZodType<Body>, { status, body }: Answer): Body {
    const parsed = shape.safeParse(body);
    if (status === 200 && parsed.success) return parsed.data;
    if (status === 401 || status === 403) {
      throw this.unavailable(`denies access (HTTP ${status}). Check the user and password.`);
    }
    throw this.unavailable(
      `gave no usable answer (HTTP ${status}). Check its health, and the path in its address.`,
    );
  }

  private unavailable(problem: string): FraudlineError {
    return new FraudlineError('UNAVAILABLE', `The schema registry at ${this.address} ${problem}`);
  }
}
