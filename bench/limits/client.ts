// Posts from a process of its own, so that only the worker's time and memory are measured.
import { once } from 'node:events';
import { connect } from 'node:net';

export interface Posts {
  readonly port: number;
  readonly text: string;
  readonly connections: number;
}

/**
 * Sends a body on each of many connections, holding its last byte back until all have sent the rest.
 * Gives the first answer that is a refusal.
 */
async function post({ port, text, connections }: Posts): Promise<string | null> {
  const body = Buffer.from(text);
  const head =
    'POST /v1/transactions HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n' +
    `Content-Type: application/json\r\nContent-Length: ${body.length}\r\n\r\n`;
  const posts = [];
  while (posts.length < connections) {
    const socket = connect(port, '127.0.0.1').on('error', () => undefined);
    await once(socket, 'connect');
    let answer = '';
    socket.setEncoding('utf8').on('data', (part: string) => (answer += part));
    const answered = new Promise<string>((resolve) => socket.on('close', () => resolve(answer)));
    socket.write(head);
    await new Promise((sent) => socket.write(body.subarray(0, -1), sent));
    posts.push({ socket, answered });
  }
  for (const { socket } of posts) socket.write(body.subarray(-1));
  const answers = await Promise.all(posts.map(({ answered }) => answered));
  const refusals = answers.filter((answer) => !answer.startsWith('HTTP/1.1 202'));
  if (refusals.length === 0) return null;
  return refusals.find(Boolean)?.split('\r\n').at(-1) ?? 'There was no answer.';
}

// The first message says what to post, and each later one asks for it.
process.once('message', (posts: Posts) => {
  process.on('message', () => void post(posts).then((refusal) => process.send!({ refusal })));
  process.send!('ready');
});
process.on('disconnect', () => process.exit());
