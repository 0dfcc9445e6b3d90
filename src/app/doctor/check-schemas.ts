import { builtInSchemas } from '../../adapters/codec/avro/writer-schemas.js';
import { SchemaRegistry } from '../../adapters/codec/schema-registry/schema-registry.js';
import { registryServer } from '../../config/credentials.js';
import { topicsOf, type Settings } from '../../config/settings.js';
import { FraudlineError } from '../../domain/errors.js';
import type { Logger } from '../../ports/logger.js';
import { findingsOn, type Finding } from '../../topics/checks/finding.js';

interface Subject {
  readonly name: string;
  readonly file: string;
  readonly json: unknown;
  /** A worker cannot decide without it. */
  readonly isOutput: boolean;
}

const { ok, warning, problem } = findingsOn('registry');

function subjectsOf(settings: Settings): Subject[] {
  const topics = topicsOf(settings);
  const { formats } = settings.records;
  const subject = (topic: string, file: string, json: unknown, isOutput: boolean): Subject => ({
    name: `${topic}-value`,
    file: `schemas/${file}.avsc`,
    json,
    isOutput,
  });
  return [
    formats.alerts === 'avro'
      ? subject(topics.alerts, 'alert', builtInSchemas.alert.json, true)
      : [],
    subject(topics.history, 'history', builtInSchemas.history.json, true),
    subject(topics.deadLetters, 'dead-letter', builtInSchemas.deadLetter.json, true),
    subject(topics.control, 'control', builtInSchemas.control.json, false),
    formats.labels === 'avro'
      ? subject(topics.labels, 'label', builtInSchemas.label.json, false)
      : [],
  ].flat();
}

/** Registers nothing. */
export async function checkSchemas(settings: Settings): Promise<Finding[]> {
  const server = registryServer(settings);
  if (!server) return [];
  const registry = new SchemaRegistry(server);
  const check = async ({ name, file, json, isOutput }: Subject): Promise<Finding> => {
    if ((await registry.lookUp(name, json)) !== undefined) return ok(`${name} holds our schema.`);
    // No request tells whether a login may register, short of doing it.
    if (await registry.isCompatible(name, json)) {
      const cure = `If this login may only read, ask for ${file} to be registered under it.`;
      return warning(`${name} does not hold our schema yet, and it will be registered.`, cure);
    }
    const cure = `Ask for a compatibility level under which it takes ${file}, or use another topic.`;
    return (isOutput ? problem : warning)(`${name} holds a schema that ours does not fit.`, cure);
  };
  return Promise.all(subjectsOf(settings).map(check));
}

/** So that a refusal comes at the start, and not at the first alert. An outage can wait until then. */
export async function registerOutputSchemas(settings: Settings, logger: Logger): Promise<void> {
  const server = registryServer(settings);
  if (!server) return;
  const registry = new SchemaRegistry(server);
  try {
    for (const { name, json, isOutput } of subjectsOf(settings)) {
      if (isOutput) await registry.register(name, json);
    }
  } catch (error) {
    if (!(error instanceof FraudlineError && error.canRetry)) throw error;
    logger.warn({ code: error.code }, error.message);
  }
}
