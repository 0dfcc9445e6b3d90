import { tagsOf, type Decisions } from '../domain/decision.js';
import type { NewRecord } from '../ports/message-log.js';

// What the rules add to a decision goes in headers, so that alerts and history keep their schemas.

const RULE_SET = 'fraudline.rules';
const TAGS = 'fraudline.tags';
const COUNTERS = 'fraudline.counters';

type Headers = NewRecord['headers'];

interface PolicyFacts {
  readonly ruleSet: number | undefined;
  readonly tags: string[];
  /** Those that the rules which held read, as columns of one row. */
  readonly counters: Record<string, [number]>;
}

/** Rows on which no rule held share one object. */
export function policyHeaders({ ruleSet, rules, counters }: Decisions): (row: number) => Headers {
  const common = ruleSet === undefined ? undefined : { [RULE_SET]: Buffer.from(String(ruleSet)) };
  return (row) => {
    const held = rules.get(row);
    if (!held) return common;
    const tags = tagsOf(held);
    const read = held
      .flatMap(({ reads = [] }) => reads.map((path) => path.slice(path.indexOf('.') + 1)))
      .flatMap((name) => (counters?.[name] ? [[name, counters[name][row]]] : []));
    return {
      ...common,
      ...(tags.length > 0 && { [TAGS]: Buffer.from(tags.join(',')) }),
      ...(read.length > 0 && { [COUNTERS]: Buffer.from(JSON.stringify(Object.fromEntries(read))) }),
    };
  };
}

export function readPolicyHeaders(headers: Headers = {}): PolicyFacts {
  const counts = JSON.parse(headers[COUNTERS]?.toString() ?? '{}') as Record<string, number | null>;
  return {
    ruleSet: Number(headers[RULE_SET]?.toString()) || undefined,
    tags: headers[TAGS]?.toString().split(',') ?? [],
    counters: Object.fromEntries(
      Object.entries(counts).map(([name, count]) => [name, [count ?? NaN]]),
    ),
  };
}
