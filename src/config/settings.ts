import { z } from 'zod';
import { fieldMapping } from '../domain/fields.js';
import { outcomeSettings } from '../domain/outcome.js';
import { featureSettings } from '../features/plan.js';
import type { Topics } from '../ports/topic-names.js';
import { serverSettings } from '../server/settings.js';
import { retrainSettings } from '../training/retraining/settings.js';
import { modelSettings } from '../training/settings.js';
import { tuneSettings } from '../training/tuning/settings.js';
import { workerSettings } from '../worker/settings.js';
import { mlflowSettings } from './mlflow.js';
import { securitySettings } from './security.js';

const kafkaName = z.string().regex(/^[\w.-]{1,200}$/, 'expected letters, digits, ".", "_" or "-"');
const broker = z.string().regex(/^(\[[\da-f:]+\]|[\w.-]+):\d{1,5}$/i, 'expected HOST:PORT');
const commaSeparated = (value: unknown): unknown =>
  typeof value === 'string' ? value.split(',').map((item) => item.trim()) : value;

const topic = (suffix: string): z.ZodOptional<z.ZodString> =>
  kafkaName.optional().describe(`In place of \`<prefix>.${suffix}\`.`);
const format = (records: string): z.ZodDefault<z.ZodEnum<{ avro: 'avro'; json: 'json' }>> =>
  z.enum(['avro', 'json']).default('avro').describe(`How ${records} are written.`);

/** Every setting, with its type, default and description. The reference is generated from it. */
export const settingsSchema = z.strictObject({
  brokers: z
    .preprocess(commaSeparated, z.array(broker).min(1))
    .default(['localhost:9092'])
    .describe('Kafka brokers, as HOST:PORT.'),
  redis: z.string().default('redis://localhost:6379').describe('The URL of Redis.'),
  sentinel: z
    .strictObject({
      nodes: z
        .preprocess(commaSeparated, z.array(broker))
        .default([])
        .describe(
          'Redis Sentinels, as HOST:PORT. `redis` then gives only TLS, login and database.',
        ),
      primary: z.string().min(1).default('mymaster').describe('The name that they know Redis by.'),
    })
    .prefault({}),
  registry: z
    .url({ protocol: /^https?$/, error: 'expected an http:// or https:// URL' })
    .optional()
    .describe('The URL of a Confluent-compatible schema registry.'),
  prefix: kafkaName.default('fraud').describe('Names the topics, the group and the Redis keys.'),
  group: kafkaName.optional().describe('The consumer group, in place of the prefix.'),
  redisPrefix: kafkaName.optional().describe('Starts each Redis key, in place of the prefix.'),
  partitions: z.int().min(1).default(4).describe('For the transactions topic, if we create it.'),
  replicationFactor: z
    .int()
    .min(1)
    .optional()
    .describe("For topics that we create, in place of the broker's default."),
  repartition: z
    .boolean()
    .default(false)
    .describe('Copy the transactions topic to one of ours that is keyed by card, and decide that.'),
  partitioner: z
    .enum(['murmur2', 'crc32'])
    .default('murmur2')
    .describe("Match your producers: `murmur2` is Java's default, and `crc32` librdkafka's."),
  delivery: z
    .enum(['exactly-once', 'at-least-once'])
    .default('exactly-once')
    .describe('`at-least-once` is for brokers without transactions.'),
  start: z
    .string()
    .refine(
      (text) =>
        /^(earliest|latest)$/.test(text) ||
        z.iso.date().safeParse(text).success ||
        z.iso.datetime({ offset: true }).safeParse(text).success,
      'expected earliest, latest, or a time such as 2026-03-01 or 2026-03-01T08:00:00Z',
    )
    .default('earliest')
    .describe(
      'Where alerts begin: `earliest`, `latest` or a time. What lies before it only warms the state.',
    ),
  logLevel: z
    .enum(['debug', 'info', 'warn', 'error', 'silent'])
    .default('info')
    .describe('The least important log lines to write.'),
  topics: z
    .strictObject({
      transactions: topic('transactions'),
      repartition: topic('repartition'),
      labels: topic('labels'),
      alerts: topic('alerts'),
      history: topic('history'),
      deadLetters: topic('dead-letters'),
      control: topic('control'),
      lists: topic('lists'),
    })
    .prefault({}),
  records: z
    .strictObject({
      schema: z.string().optional().describe('The path of your own Avro schema for transactions.'),
      subject: z
        .string()
        .optional()
        .describe(
          "The transactions' subject, in place of `<topic>-value`. `:.name:` before it names a context.",
        ),
      olderSchemas: z
        .preprocess(commaSeparated, z.array(z.string()))
        .default([])
        .describe('Paths of other schemas that single-object records may be written in.'),
      formats: z
        .strictObject({
          transactions: format('transactions'),
          labels: format('labels'),
          alerts: format('alerts'),
        })
        .prefault({}),
    })
    .prefault({}),
  fields: fieldMapping.optional(),
  features: featureSettings.prefault({}),
  outcomes: outcomeSettings.prefault({}),
  model: modelSettings.prefault({}),
  tune: tuneSettings.prefault({}),
  retrain: retrainSettings.prefault({}),
  mlflow: mlflowSettings.prefault({}),
  security: securitySettings.prefault({}),
  worker: workerSettings.prefault({}),
  server: serverSettings.prefault({}),
});

/** Settings as a program or `fraudline.yaml` gives them. Every one is optional. */
export type SettingsInput = z.input<typeof settingsSchema>;
export type Settings = z.output<typeof settingsSchema>;

export function topicsOf({ prefix, topics, repartition }: Settings): Topics {
  const given = topics.transactions ?? `${prefix}.transactions`;
  return {
    transactions: repartition ? (topics.repartition ?? `${prefix}.repartition`) : given,
    ...(repartition && { source: given }),
    labels: topics.labels ?? `${prefix}.labels`,
    alerts: topics.alerts ?? `${prefix}.alerts`,
    history: topics.history ?? `${prefix}.history`,
    deadLetters: topics.deadLetters ?? `${prefix}.dead-letters`,
    control: topics.control ?? `${prefix}.control`,
    lists: topics.lists ?? `${prefix}.lists`,
  };
}
