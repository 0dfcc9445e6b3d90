import { isNode, LineCounter, parseDocument } from 'yaml';
import { z } from 'zod';
import { ACTIONS } from '../../domain/decision.js';
import { duration, positiveDuration } from '../../domain/duration.js';
import { FraudlineError, messageOf } from '../../domain/errors.js';
import { fieldMapping } from '../../domain/fields.js';
import type { FeaturePlan } from '../../features/plan.js';
import { thresholds } from '../threshold.js';

const name = z.string().regex(/^[A-Za-z]\w*$/, 'a name is a letter, then letters, digits or _');
const word = z.string().regex(/^[\w.-]{1,64}$/, 'a name is letters, digits, ".", "_" or "-"');
const number = z.string().trim().min(1).pipe(z.coerce.number<string>('expected a number'));
const lists = z.record(name, z.array(z.string())).default({});
const sources = fieldMapping.shape.numbers;

const rule = z.strictObject({
  name: word,
  when: z.string(),
  action: z.enum(ACTIONS).default('review'),
  /** It is recorded and counted, but decides nothing. */
  shadow: z.stringbool().default(false),
  tags: z.array(word).max(16).default([]),
});

const counter = z.strictObject({
  entity: z.union([name, z.tuple([name, name])], 'expected a name, or a list of two'),
  span: positiveDuration,
  stat: z.enum(['count', 'sum', 'mean', 'spread', 'min', 'max', 'distinct']).default('count'),
  of: name.optional(),
  where: z.string().optional(),
});

const exampleFields = z.record(z.string(), z.string()).default({});

const examplePayment = z.strictObject({
  tx: exampleFields,
  /** The time since the payment before. */
  after: duration.default('1s'),
  /** What is expected is expected of the last. */
  repeat: number.pipe(z.int().min(1).max(1000)).default(1),
  score: number.default(0),
  anomaly: number.default(0),
  expect: z.enum(ACTIONS).optional(),
  rules: z.array(z.string()).optional(),
  tags: z.array(word).optional(),
});

const example = z.strictObject({
  name: z.string(),
  /** What its payments have in common. */
  tx: exampleFields,
  /** Entries, as `lists add` would make them. */
  lists: z.record(z.string(), z.array(z.string())).default({}),
  payments: z
    .array(examplePayment)
    .refine((all) => all.some(({ expect }) => expect), 'give at least one payment an `expect`'),
});

const ruleFile = z.strictObject({
  cooldown: positiveDuration.optional(),
  thresholds,
  /** Fields for rules to read, which a model need not have. */
  fields: z.strictObject({ entities: sources, numbers: sources, categories: sources }).prefault({}),
  counters: z.record(name, counter).default({}),
  /** By the name of an entity or a category. */
  allow: lists,
  block: lists,
  /** For use in expressions. */
  lists,
  rules: z.array(rule).default([]),
  tests: z.array(example).default([]),
});

/** What the registry knows of a file that was pushed. */
interface RuleOrigin {
  readonly version?: number;
  /** Pushed by release 0.1, whose patterns are JavaScript's, and whose lists hold plain text only. */
  readonly isLegacy?: boolean;
  /** The fields and features that it was checked against. Its rules keep them under any model. */
  readonly plan?: FeaturePlan | null;
}

export interface RuleFile extends z.output<typeof ruleFile>, RuleOrigin {
  readonly text: string;
  /** An error that points at a part of the file. */
  readonly fault: (path: PropertyKey[], problem: string) => FraudlineError;
}

/** `name` says where the text came from. */
export function parseRuleFile(text: string, name: string, origin: RuleOrigin = {}): RuleFile {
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
    const { message } = issue.code === 'invalid_key' ? issue.issues[0]! : issue;
    throw fault(path, `${path.join('.')}: ${message}`);
  }

  const names = parsed.data.rules.map((each) => each.name);
  const repeated = names.findIndex((each, index) => names.indexOf(each) !== index);
  if (repeated >= 0) throw fault(['rules', repeated], `two rules are named ${names[repeated]!}`);
  return { ...parsed.data, ...origin, text, fault };
}
