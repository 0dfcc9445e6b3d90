import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:net';
import getPort from 'get-port';
import { FraudlineError, messageOf } from '../../domain/errors.js';

export const loopback = '127.0.0.1';

/** Below the range of outgoing connections, one of which could take the port between starts. */
export function freePort(): Promise<number> {
  const candidates = Array.from({ length: 50 }, () => randomInt(20_000, 32_000));
  return getPort({ host: loopback, port: candidates });
}

/** The port that was asked for, if the server can have it; any free one if none was. */
export async function choosePort(server: string, wanted: number | undefined): Promise<number> {
  if (wanted === undefined) return freePort();
  if (!Number.isInteger(wanted) || wanted < 1 || wanted > 65_535) {
    const message = `${server} cannot use port ${wanted}. Choose one from 1 to 65535.`;
    throw new FraudlineError('BAD_USAGE', message);
  }
  const probe = createServer();
  try {
    await once(probe.listen(wanted, loopback), 'listening');
  } catch (error) {
    const why = messageOf(error).includes('EADDRINUSE')
      ? 'it is in use. Stop what listens there, or choose another port.'
      : `${messageOf(error)}. Choose another port.`;
    throw new FraudlineError('REFUSED', `${server} cannot use port ${wanted}: ${why}`);
  }
  await once(probe.close(), 'close');
  return wanted;
}
