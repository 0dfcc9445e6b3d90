import { unescape } from 'node:querystring';
import { z } from 'zod';
import { SECOND } from '../../domain/duration.js';
import { FraudlineError, messageOf } from '../../domain/errors.js';

/** For a call that carries no file. */
const CALL_TIMEOUT = 10 * SECOND;

export interface MlflowServer {
  readonly uri: string;
  readonly token?: string;
  readonly username?: string;
  readonly password?: string;
  /** For all requests together. */
  readonly timeoutMs: number;
}

const failure = z.object({ error_code: z.string(), message: z.string().default('') });

/** An answer of MLflow's own, such as `RESOURCE_ALREADY_EXISTS`. */
class MlflowError extends FraudlineError {
  constructor(
    readonly reason: string,
    message: string,
  ) {
    super('REFUSED', message);
  }
}

/** For a `catch`: null for a refusal that was to be expected. */
export function tolerate(reason: string): (error: unknown) => null {
  return (error) => {
    if (error instanceof MlflowError && error.reason === reason) return null;
    throw error;
  };
}

/** As in MLflow's own client, a user and password come before a token. */
function authorization({ token, username, password }: MlflowServer, url: URL): string | undefined {
  const basic = (pair: string): string => `Basic ${Buffer.from(pair).toString('base64')}`;
  if (url.username) return basic(unescape(`${url.username}:${url.password}`));
  if (username && password) return basic(`${username}:${password}`);
  return token ? `Bearer ${token}` : undefined;
}

/** Requests to a tracking server, under one deadline. Credentials are sent, but never shown. */
export class MlflowHttp {
  readonly address: string;
  private readonly headers: Record<string, string> = {};
  private readonly deadline: number;

  constructor(server: MlflowServer) {
    if (!/^https?:\/\//i.test(server.uri) || !URL.canParse(server.uri)) {
      const cure = 'Give that of a tracking server, such as http://localhost:5000.';
      throw new FraudlineError('BAD_CONFIG', `MLflow's address is not an HTTP URL. ${cure}`);
    }
    const url = new URL(server.uri);
    this.address = url.origin + url.pathname.replace(/\/+$/, '');
    this.deadline = performance.now() + server.timeoutMs;
    const credentials = authorization(server, url)?.trim();
    // The error that `fetch` would give quotes the header.
    if (credentials && /[^ -~]/.test(credentials)) {
      const message = 'MLFLOW_TRACKING_TOKEN holds a character that no token has. Set it again.';
      throw new FraudlineError('BAD_CONFIG', message);
    }
    if (credentials) this.headers.authorization = credentials;
  }

  get<Body>(call: string, query: Record<string, string>, shape: z.ZodType<Body>): Promise<Body> {
    const path = `mlflow/${call}?${new URLSearchParams(query).toString()}`;
    return this.request(path, {}, shape, CALL_TIMEOUT);
  }

  post<Body>(call: string, body: object, shape: z.ZodType<Body>): Promise<Body> {
    const headers = { 'content-type': 'application/json' };
    const request = { method: 'POST', headers, body: JSON.stringify(body) };
    return this.request(`mlflow/${call}`, request, shape, CALL_TIMEOUT);
  }

  async upload(path: string, body: string): Promise<void> {
    const request = { method: 'PUT', body };
    await this.request(`mlflow-artifacts/artifacts/${path}`, request, z.unknown(), Infinity);
  }

  private async request<Body>(
    path: string,
    request: { method?: string; headers?: Record<string, string>; body?: string },
    shape: z.ZodType<Body>,
    timeout: number,
  ): Promise<Body> {
    const left = Math.min(timeout, this.deadline - performance.now());
    if (left <= 0) throw this.unavailable('took longer than mlflow.timeout allows.');
    const signal = AbortSignal.timeout(Math.ceil(left));
    const headers = { ...this.headers, ...request.headers };
    let status: number, body: unknown;
    try {
      const url = `${this.address}/api/2.0/${path}`;
      const response = await fetch(url, { ...request, headers, signal });
      status = response.status;
      body = await response.json().catch(() => signal.throwIfAborted());
    } catch (error) {
      if (signal.aborted) throw this.unavailable('did not answer in time. Check its health.');
      const cause = messageOf((error as Error).cause ?? error);
      throw this.unavailable(`cannot be reached (${cause}). Check its address, and that it is up.`);
    }
    const parsed = shape.safeParse(body);
    if (status === 200 && parsed.success) return parsed.data;
    throw this.failureOf(status, body);
  }

  private failureOf(status: number, body: unknown): FraudlineError {
    if (status === 401 || status === 403) {
      const cure = "Check the credentials, and that the server's --allowed-hosts has this host.";
      return this.unavailable(`denies access (HTTP ${status}). ${cure}`);
    }
    const { data } = failure.safeParse(body);
    if (!data) return this.unavailable(`gave no usable answer (HTTP ${status}). Check its health.`);
    const message = `MLflow at ${this.address} refused: ${data.message.slice(0, 300)}`;
    return new MlflowError(data.error_code, message);
  }

  private unavailable(problem: string): FraudlineError {
    return new FraudlineError('UNAVAILABLE', `MLflow at ${this.address} ${problem}`);
  }
}
