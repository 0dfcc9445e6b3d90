import { z } from 'zod';
import { FraudlineError } from '../../../domain/errors.js';
import type { SchemaKey } from '../framing.js';
import { limits } from '../limits.js';
import { RecordError } from '../record-error.js';
import { isNotFound, RegistryHttp, type RegistryServer } from './registry-http.js';
import { checkSchemaSize, parseSchema, type Schema } from '../avro/schema.js';

const stored = z.object({
  schema: z.string(),
  schemaType: z.string().nullish(),
  references: z.array(z.object({ subject: z.string(), version: z.number() })).nullish(),
});
type Stored = z.output<typeof stored>;

/** A schema that is not Avro, as the registry has it. */
export interface OtherSchema {
  readonly schemaType: string;
  readonly text: string;
  readonly references: string[];
}

const registered = z.object({ id: z.int32() });

const READ_ONLY =
  'This login may not register it. Ask for that right, or have the schema registered: `fraudline doctor` names its file.';
const CONFLICT =
  'Check that the subject is writable and holds no other kind of record, or use another topic.';
const REFUSALS: Partial<Record<number, string>> = {
  401: READ_ONLY,
  403: READ_ONLY,
  409: CONFLICT,
  422: CONFLICT,
};

function versionsOf(subject: string): string {
  return `/subjects/${encodeURIComponent(subject)}/versions`;
}

function avroJson({ schema }: Stored): unknown {
  try {
    return JSON.parse(schema);
  } catch {
    throw new RecordError('INCOMPATIBLE_SCHEMA', 'the schema is not JSON, so it is not Avro');
  }
}

/** A schema registry with Confluent's API. It caches nothing. */
export class SchemaRegistry {
  private readonly http: RegistryHttp;

  constructor(server: RegistryServer) {
    this.http = new RegistryHttp(server);
  }

  /** Throws a `Refusal` only when asking again could not change the answer. */
  async schema(key: SchemaKey, subject?: string): Promise<Schema | OtherSchema> {
    const root = await this.find(key, subject);
    if (!root) throw new RecordError('UNKNOWN_SCHEMA', `the registry has no schema ${key}`);
    const references = await this.referencesOf(root);
    const { schemaType, schema: text } = root;
    if (!schemaType || schemaType === 'AVRO')
      return parseSchema(avroJson(root), references.map(avroJson));
    return { schemaType, text, references: references.map(({ schema }) => schema) };
  }

  async hasSubject(subject: string): Promise<boolean> {
    return (await this.get(`${versionsOf(subject)}/latest`)) !== undefined;
  }

  /** The id of a schema that the subject already holds. It takes only the right to read. */
  async lookUp(subject: string, json: unknown): Promise<number | undefined> {
    const path = `/subjects/${encodeURIComponent(subject)}`;
    const answer = await this.http.request(path, { schema: JSON.stringify(json) });
    return [404, 409, 422].includes(answer.status)
      ? undefined
      : this.http.expect(registered, answer).id;
  }

  /** Whether the subject would take the schema as its next version. */
  async isCompatible(subject: string, json: unknown): Promise<boolean> {
    const path = `/compatibility${versionsOf(subject)}/latest`;
    const answer = await this.http.request(path, { schema: JSON.stringify(json) });
    if (answer.status === 404) return true;
    if (answer.status === 409 || answer.status === 422) return false;
    return this.http.expect(z.object({ is_compatible: z.boolean() }), answer).is_compatible;
  }

  /** Looks first, so that a login which may only read can use schemas registered beforehand. */
  async register(subject: string, json: unknown): Promise<number> {
    const known = await this.lookUp(subject, json);
    if (known !== undefined) return known;
    const answer = await this.http.request(versionsOf(subject), { schema: JSON.stringify(json) });
    const cure = REFUSALS[answer.status];
    if (cure === undefined) return this.http.expect(registered, answer).id;
    throw new FraudlineError(
      'REFUSED',
      `The schema registry at ${this.http.address} refuses our schema for "${subject}" ` +
        `(HTTP ${answer.status}). ${cure}`,
    );
  }

  private async get(path: string): Promise<Stored | undefined> {
    const answer = await this.http.request(path);
    return isNotFound(answer) ? undefined : this.http.expect(stored, answer);
  }

  private async findById(id: number, subject: string | undefined): Promise<Stored | undefined> {
    const path = `/schemas/ids/${id}`;
    if (subject === undefined) return this.get(path);
    // Each context of a registry gives out the same ids, and the subject tells which is meant.
    const found = await this.get(`${path}?subject=${encodeURIComponent(subject)}`);
    // Some registries then look only in that subject, which producers need not have used.
    return found ?? (subject.startsWith(':') ? undefined : this.get(path));
  }

  private async find(key: SchemaKey, subject?: string): Promise<Stored | undefined> {
    if (typeof key === 'number') return key < 0 ? undefined : this.findById(key, subject);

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
