import { readFile } from 'node:fs/promises';
import { FraudlineError, messageOf } from '../../domain/errors.js';
import { decodeWrittenText } from '../../domain/written-text.js';
import { parseRuleFile, type RuleFile } from '../../policy/rules/rule-file.js';

export function readRulesText(path: string): Promise<string> {
  return readFile(path).then(decodeWrittenText, (cause: unknown) => {
    const message = `Cannot read the rules in ${path}: ${messageOf(cause)}`;
    throw new FraudlineError('BAD_CONFIG', message, { cause });
  });
}

export async function readRules(path: string): Promise<RuleFile> {
  return parseRuleFile(await readRulesText(path), path);
}
