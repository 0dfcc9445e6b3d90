import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import { BlockList, isIP } from 'node:net';
import { FraudlineError } from '../domain/errors.js';
import { HttpError } from './http-errors.js';

const TOKEN = /^[!-~]{16,}$/;

const loopback = new BlockList();
loopback.addSubnet('127.0.0.0', 8);
loopback.addAddress('::1', 'ipv6');

/** Says why a request is refused, or null if it may go on. */
export type Guard = (headers: IncomingHttpHeaders) => HttpError | null;

/** No name but `localhost` counts, since any other may come to mean another address. */
export function isLoopback(host: string): boolean {
  const family = isIP(host);
  if (family === 0) return host.toLowerCase() === 'localhost';
  return loopback.check(host, family === 4 ? 'ipv4' : 'ipv6');
}

/** A token that is set is always asked for, since a proxy may stand in front of loopback. */
export function guardFor(bindAddress: string, token: string | undefined): Guard {
  if (token !== undefined) return tokenGuard('server.token', token);
  if (isLoopback(bindAddress)) return sameMachineGuard();
  const message =
    'Beyond loopback this route needs a token, and the worker has none. ' +
    'Set FRAUDLINE_SERVER_TOKEN or server.tokenFile.';
  return () => new HttpError('CLOSED', message);
}

/** Closed without a token of its own, even on loopback: the checkout may be calling from there. */
export function adminGuardFor(adminToken: string | undefined, token: string | undefined): Guard {
  if (adminToken === undefined) {
    const message =
      'This route needs the admin token, and the worker has none. ' +
      'Set FRAUDLINE_SERVER_ADMIN_TOKEN or server.adminTokenFile.';
    return () => new HttpError('CLOSED', message);
  }
  if (adminToken !== token) return tokenGuard('server.adminToken', adminToken);
  throw new FraudlineError('BAD_CONFIG', 'server.adminToken must not be the same as server.token.');
}

function tokenGuard(setting: string, token: string): Guard {
  if (!TOKEN.test(token)) {
    throw new FraudlineError(
      'BAD_CONFIG',
      `${setting} needs at least 16 ASCII characters, with no spaces. ` +
        'Make one with "openssl rand -hex 32".',
    );
  }
  // Digests are of one length, so the time taken shows neither the token nor its length.
  const digest = (text: string): Buffer => createHash('sha256').update(text).digest();
  const expected = digest(token);
  return ({ authorization = '' }) => {
    const given = /^Bearer +(\S+)$/i.exec(authorization)?.[1] ?? '';
    return timingSafeEqual(digest(given), expected) ? null : new HttpError('UNAUTHORIZED');
  };
}

/** Any site can make a browser call loopback, or point a name of its own at it. */
function sameMachineGuard(): Guard {
  let lastGoodHost: string | undefined;
  return ({ host = '', origin }) => {
    if (host !== lastGoodHost && !isLoopback(host.replace(/:\d+$/, '').replace(/^\[|\]$/g, ''))) {
      const message = 'Call this worker as localhost or by its address, or set server.token.';
      return new HttpError('FOREIGN_ORIGIN', message);
    }
    lastGoodHost = host;
    if (origin === undefined || origin === `http://${host}`) return null;
    return new HttpError('FOREIGN_ORIGIN');
  };
}
