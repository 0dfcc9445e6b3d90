/** What keeps one record or schema from stalling a worker. docs/reference/records.md states the same. */
export const limits = {
  /** Records, arrays and maps inside one another. */
  depth: 64,
  /** Fields, array items and map entries in one record. */
  values: 1_000_000,
  /** Characters in an id, an entity or a category. */
  textLength: 1024,
  decimalBytes: 64,
  /** Characters of JSON in a schema and its references. */
  schemaSize: 256 * 1024,
  schemaDepth: 128,
  schemaReferences: 100,
  cachedSchemas: 256,
} as const;
