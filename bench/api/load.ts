/** The client. It has a process of its own, so that its work is not the server's. */
import { Agent, request } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { openStreamProbe } from './stream-probe.js';

export interface Round {
  /** A route's URL, or the brokers, to go through the stream alone. */
  readonly to: string | string[];
  /** Sent in turn. With none, each request is a GET. */
  readonly bodies: string[];
  /** Requests a second, sent on time whether or not earlier ones have been answered. */
  readonly rate: number;
  readonly seconds: number;
}

const agent = new Agent({ keepAlive: true, maxSockets: 1024 });
const headers = { 'content-type': 'application/json' };

/** False for an answer that asks to try again. */
function call(url: URL, body: string | undefined): Promise<boolean> {
  return new Promise((resolve, reject) => {
    const options = body === undefined ? { agent } : { agent, method: 'POST', headers };
    request(url, options, (response) => {
      const { statusCode = 0 } = response;
      if (![200, 429, 503].includes(statusCode)) reject(new Error(`${url} gave ${statusCode}`));
      response.resume().on('end', () => resolve(statusCode === 200));
    })
      .on('error', reject)
      .end(body);
  });
}

/** A request that was turned away counts as one that never ended. */
async function run({ to, bodies, rate, seconds }: Round): Promise<number[]> {
  const target = typeof to === 'string' ? new URL(to) : await openStreamProbe(to);
  const time = async (body: string | undefined): Promise<number> => {
    const sentAt = performance.now();
    const answered = await (target instanceof URL ? call(target, body) : target.send(body!));
    return answered === false ? Infinity : performance.now() - sentAt;
  };
  // The probe's connections are new, which the route's are not.
  const [opening, ...rest] = bodies;
  if (!(target instanceof URL)) await time(opening);
  const sent = target instanceof URL ? bodies : rest;

  const total = Math.min(Math.round(rate * seconds), sent.length || Infinity);
  const timings: Promise<number>[] = [];
  const start = performance.now();
  while (timings.length < total) {
    const due = Math.min(total, ((performance.now() - start) / 1000) * rate);
    while (timings.length < due) timings.push(time(sent[timings.length]));
    await sleep(1);
  }
  const times = await Promise.all(timings);
  if (!(target instanceof URL)) await target.close();
  return times;
}

process.on('message', async (round: Round) => process.send!(await run(round)));
process.on('disconnect', () => agent.destroy());
