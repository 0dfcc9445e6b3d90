import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { json } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';

/** As much of Confluent's API as we use, with faults on demand. */
export async function fakeRegistry() {
  const routes = new Map<string, unknown>([['/schemas/types', ['AVRO']]]);
  const server = createServer(async (request, response) => {
    const path = request.url!.split('?')[0]!;
    const reply = (status: number, body: unknown) =>
      response.writeHead(status).end(JSON.stringify(body));
    registry.requests.push({ path, authorization: request.headers.authorization });
    if (registry.fault === 'hang up') return request.socket.destroy();
    if (registry.fault) return reply(registry.fault, { error_code: registry.fault });
    if (request.method === 'POST') {
      const { schema, ...rest } = (await json(request)) as { schema: string };
      const subject = path.split('/subjects/')[1]!.split('/')[0]!;
      const isRefused = registry.incompatible.includes(subject);
      if (path.startsWith('/compatibility')) return reply(200, { is_compatible: !isRefused });
      if (!path.endsWith('/versions')) {
        const id = registry.subjects.findIndex((each, at) => {
          const stored = routes.get(`/schemas/ids/${at + 1}`) as { schema: string };
          return each === subject && stored.schema === schema;
        });
        return id < 0 ? reply(404, { error_code: 40403 }) : reply(200, { id: id + 1 });
      }
      if (registry.readOnly) return reply(403, { error_code: 40301 });
      if (isRefused) return reply(409, { error_code: 409 });
      return reply(200, { id: registry.add(subject, null, { ...rest, schema }) });
    }
    if (routes.has(request.url!)) return reply(200, routes.get(request.url!));
    if (routes.has(path)) return reply(200, routes.get(path));
    return reply(404, { error_code: path.includes('/guids/') ? 404 : 40403 });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());

  const registry = {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    routes,
    fault: null as number | 'hang up' | null,
    readOnly: false,
    /** Subjects that take no new version. */
    incompatible: [] as string[],
    requests: [] as { path: string; authorization?: string }[],
    subjects: [] as string[],
    add(subject: string, schema: unknown, rest = {}) {
      const id = registry.subjects.push(subject);
      const stored = { schema: JSON.stringify(schema), ...rest };
      routes.set(`/schemas/ids/${id}`, stored);
      routes.set(`/subjects/${subject}/versions/1`, stored);
      routes.set(`/subjects/${subject}/versions/latest`, stored);
      return id;
    },
  };
  return registry;
}
