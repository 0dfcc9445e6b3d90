/** The client. It has a process of its own, so that its work is not the server's. */
import { Agent, request } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';

export interface Round {
  readonly url: string;
  /** Sent in turn. With none, each request is a GET. */
  readonly bodies: string[];
  /** Requests a second, sent on time whether or not earlier ones have been answered. */
  readonly rate: number;
  readonly seconds: number;
}

const agent = new Agent({ keepAlive: true, maxSockets: 256 });
const headers = { 'content-type': 'application/json' };

function timeRequest(url: URL, body: string | undefined): Promise<number> {
  const start = performance.now();
  return new Promise((resolve, reject) => {
    const options = body === undefined ? { agent } : { agent, method: 'POST', headers };
    request(url, options, (response) => {
      if (response.statusCode !== 200) reject(new Error(`${url} gave ${response.statusCode}`));
      response.resume().on('end', () => resolve(performance.now() - start));
    })
      .on('error', reject)
      .end(body);
  });
}

async function run({ url, bodies, rate, seconds }: Round): Promise<number[]> {
  const target = new URL(url);
  const total = Math.round(rate * seconds);
  const timings: Promise<number>[] = [];
  const start = performance.now();
  while (timings.length < total) {
    const due = Math.min(total, ((performance.now() - start) / 1000) * rate);
    while (timings.length < due) {
      timings.push(timeRequest(target, bodies[timings.length % bodies.length]));
    }
    await sleep(1);
  }
  return Promise.all(timings);
}

process.on('message', async (round: Round) => process.send!(await run(round)));
process.on('disconnect', () => agent.destroy());
