import { z } from 'zod';
import { forgetOperation } from '../admin/forget-schemas.js';
import { listOperations, type AdminOperation } from '../admin/list-schemas.js';
import { decisionSchema } from '../decisions/schema.js';
import { HTTP_ERRORS } from '../http-errors.js';
import type { Route } from './routes.js';
import { errorSchema } from './schemas.js';

/** Objects stay open, so that a client made from the document accepts fields that are added. */
function jsonSchema(schema: z.ZodType): object {
  return { ...z.toJSONSchema(schema, { io: 'input' }), $schema: undefined };
}

function content(schema: object): object {
  return { 'application/json': { schema } };
}

function errorResponses(): Record<number, object> {
  const meanings = new Map<number, string[]>();
  for (const [code, [status, meaning]] of Object.entries(HTTP_ERRORS)) {
    meanings.set(status, [...(meanings.get(status) ?? []), `\`${code}\`: ${meaning}`]);
  }
  const error = content({ $ref: '#/components/schemas/Error' });
  return Object.fromEntries(
    [...meanings].map(([status, lines]) => [
      status,
      { description: lines.join(' '), content: error },
    ]),
  );
}

function operation({ name, summary, item, status, response }: Route, maxBatch: number): object {
  const body = z.union([item(), z.array(item()).max(maxBatch)]);
  return {
    operationId: name,
    summary,
    requestBody: { required: true, content: content(jsonSchema(body)) },
    responses: {
      [status]: { description: 'Done for every item.', content: content(jsonSchema(response)) },
      ...errorResponses(),
    },
  };
}

function decisionOperation(): object {
  return {
    operationId: 'getDecision',
    summary: 'Look a payment up in history',
    parameters: [{ name: 'id', in: 'path', required: true, schema: { type: 'string' } }],
    responses: {
      200: {
        description: 'What was decided, and why.',
        content: content(jsonSchema(decisionSchema)),
      },
      ...errorResponses(),
    },
  };
}

function adminPaths(operations: AdminOperation[]): Record<string, object> {
  const paths: Record<string, object> = {};
  for (const { path, method, name, summary, query, body, response } of operations) {
    const inPath = [...path.matchAll(/\{(\w+)\}/g)].map(([, name]) => ({
      name,
      in: 'path',
      required: true,
      schema: { type: 'string' },
    }));
    const inQuery = Object.entries<z.ZodType>(query?.shape ?? {}).map(([name, schema]) => ({
      name,
      in: 'query',
      schema: jsonSchema(schema),
    }));
    const described = {
      operationId: name,
      summary,
      security: [{ adminToken: [] }],
      parameters: [...inPath, ...inQuery],
      requestBody: body && { required: true, content: content(jsonSchema(body)) },
      responses: {
        200: { description: 'Done.', content: content(jsonSchema(response)) },
        ...errorResponses(),
      },
    };
    paths[path] = { ...paths[path], [method]: described };
  }
  return paths;
}

export function openApiDocument(routes: Route[], maxBatch: number): object {
  return {
    openapi: '3.1.0',
    info: { title: 'Fraudline', version: '1' },
    // The empty choice is for a worker on loopback that has no token.
    security: [{ token: [] }, {}],
    paths: {
      ...Object.fromEntries(
        routes.map((route) => [route.path, { post: operation(route, maxBatch) }]),
      ),
      '/v1/decisions/{id}': { get: decisionOperation() },
      ...adminPaths([...listOperations, forgetOperation]),
    },
    components: {
      schemas: { Error: jsonSchema(errorSchema) },
      securitySchemes: {
        token: { type: 'http', scheme: 'bearer' },
        adminToken: { type: 'http', scheme: 'bearer' },
      },
    },
  };
}
