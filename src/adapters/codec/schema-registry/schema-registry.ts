import { z } from 'zod';
import { FraudlineError } from '../../../domain/errors.js';
import type { SchemaKey } from '../framing.js';
import { limits } from '../limits.js';
import { RecordError } from '../record-error.js';
import { isNotFound, RegistryHttp } from './registry-http.js';
import { checkSchemaSize, parseSchema, type Schema } from '../avro/schema.js';

const stored = z.object({
  schema: z.string(),
  schemaType: z.string().nullish(),
  references: z.array(z.object({ subject: z.string(), version: z.number() })).nullish(),
});
type Stored = z.output<typeof stored>;

function versionsOf(subject: string): string {
  return `/subjects/${encodeURIComponent(subject)}/versions`;
}

function avroJson({ schema, schemaType }: Stored): unknown {
  if (schemaType && schemaType !== 'AVRO') {
    throw new RecordError('INCOMPATIBLE_SCHEMA', `the schema is ${schemaType}, not Avro`);
  }
  try {
    return JSON.parse(schema);
  } catch {
    throw new RecordError('INCOMPATIBLE_SCHEMA', 'the schema is not JSON, so it is not Avro');
  }
}

/** A schema registry with Confluent's API. It caches nothing. */
export class SchemaRegistry {
  private readonly http: RegistryHttp;

  constructor(url: string) {
    this.http = new RegistryHttp(url);
  }

  /** Throws a `Refusal` only when asking again could not change the answer. */
  async schema(key: SchemaKey): Promise<Schema> {
    const root = await this.find(key);
    if (!root) throw new RecordError('UNKNOWN_SCHEMA', `the registry has no schema ${key}`);
    const references = await this.referencesOf(root);
    return parseSchema(avroJson(root), references.map(avroJson));
  }

  async hasSubject(subject: string): Promise<boolean> {
    return (await this.get(`${versionsOf(subject)}/latest`)) !== undefined;
  }

  async register(subject: string, json: unknown): Promise<number> {
    const answer = await this.http.request(versionsOf(subject), { schema: JSON.stringify(json) });
    if (answer.status === 409 || answer.status === 422) {
      throw new FraudlineError(
        'REFUSED',
        `The schema registry at ${this.http.address} refuses our schema for "${subject}" ` +
          `(HTTP ${answer.status}). Check that the subject is writable and holds no other ` +
          'kind of record, or use another topic.',
      );
    }
    return this.http.expect(z.object({ id: z.int32() }), answer).id;
  }

  private async get(path: string): Promise<Stored | undefined> {
    const answer = await this.http.request(path);
    return isNotFound(answer) ? undefined : this.http.expect(stored, answer);
  }

  private async find(key: SchemaKey): Promise<Stored | undefined> {
    if (typeof key === 'number') return key < 0 ? undefined : this.get(`/schemas/ids/${key}`);

    const answer = await this.http.request(`/schemas/guids/${key}`);
    if (answer.status !== 404) return this.http.expect(stored, answer);
    // A registry from before GUIDs has no such route. If it is well, waiting will not help.
    if (!isNotFound(answer)) {
      this.http.expect(z.array(z.string()), await this.http.request('/schemas/types'));
    }
    return undefined;
  }

  /** Each comes once, after those that it refers to. */
  private async referencesOf(root: Stored): Promise<Stored[]> {
    const found: Stored[] = [];
    const seen = new Set<string>();
    let size = 0;

    const visit = async ({ schema, references }: Stored): Promise<void> => {
      checkSchemaSize((size += schema.length));
      for (const { subject, version } of references ?? []) {
        const path = `${versionsOf(subject)}/${version}?deleted=true`;
        if (seen.has(path)) continue;
        if (seen.add(path).size > limits.schemaReferences) {
          const reason = `the schema has over ${limits.schemaReferences} references`;
          throw new RecordError('OVER_LIMIT', reason);
        }
        const reference = await this.get(path);
        if (!reference) {
          const reason = `the schema refers to "${subject}" version ${version}, which is gone`;
          throw new RecordError('UNKNOWN_SCHEMA', reason);
        }
        await visit(reference);
        found.push(reference);
      }
    };
    await visit(root);
    return found;
  }
}
