import { isNode, LineCounter, parseDocument } from 'yaml';
import { z } from 'zod';
import { ACTIONS } from '../../domain/decision.js';
import { positiveDuration } from '../../domain/duration.js';
import { FraudlineError, messageOf } from '../../domain/errors.js';

const lists = z.record(z.string().regex(/^[A-Za-z]\w*$/), z.array(z.string())).default({});

const rule = z.strictObject({
  name: z.string().regex(/^[\w.-]{1,64}$/, 'a name is letters, digits, ".", "_" or "-"'),
  when: z.string(),
  action: z.enum(ACTIONS).default('review'),
  /** It is recorded and counted, but decides nothing. */
  shadow: z.stringbool().default(false),
});

const ruleFile = z.strictObject({
  cooldown: positiveDuration.optional(),
  /** By the name of an entity or a category. */
  allow: lists,
  block: lists,
  /** For use in expressions. */
  lists,
  rules: z.array(rule).default([]),
});

export interface RuleFile extends z.output<typeof ruleFile> {
  readonly text: string;
  /** An error that points at a part of the file. */
  readonly fault: (path: PropertyKey[], problem: string) => FraudlineError;
}

/** `name` says where the text came from. */
export function parseRuleFile(text: string, name: string): RuleFile {
  const lineCounter = new LineCounter();
  // In this schema every value is text, so a long card number keeps all its digits.
  const document = parseDocument(text, { lineCounter, schema: 'failsafe', prettyErrors: false });
  const faultAt = (offset: number, problem: string): FraudlineError =>
    new FraudlineError(
      'BAD_CONFIG',
      `${name}, line ${lineCounter.linePos(offset).line || 1}: ${problem}`,
    );
  const fault: RuleFile['fault'] = (path, problem) => {
    const node = document.getIn(path, true);
    if (isNode(node) || path.length === 0)
      return faultAt((isNode(node) && node.range?.[0]) || 0, problem);
    return fault(path.slice(0, -1), problem);
  };

  if (document.errors[0]) throw faultAt(document.errors[0].pos[0], document.errors[0].message);
  let tree: unknown;
  try {
    tree = document.toJS();
  } catch (error) {
    throw fault([], messageOf(error));
  }
  const parsed = ruleFile.safeParse(tree || {});
  if (!parsed.success) {
    const issue = parsed.error.issues[0]!;
    const path = issue.code === 'unrecognized_keys' ? [...issue.path, issue.keys[0]!] : issue.path;
    throw fault(path, `${path.join('.')}: ${issue.message}`);
  }

  const names = parsed.data.rules.map((each) => each.name);
  const repeated = names.findIndex((each, index) => names.indexOf(each) !== index);
  if (repeated >= 0) throw fault(['rules', repeated], `two rules are named ${names[repeated]!}`);
  return { ...parsed.data, text, fault };
}
