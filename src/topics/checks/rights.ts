import type { ClusterAdmin, TopicOperation, TopicState } from '../../ports/cluster-admin.js';
import type { Topics } from '../../ports/topic-names.js';
import { groupPlan, topicPlan, type PlannedTopic, type Role } from '../topic-plan.js';
import { findingsOn, type Finding } from './finding.js';

/** One ACL. Read and Write include Describe. */
export interface Right {
  readonly operation: TopicOperation;
  readonly resource: 'topic' | 'group' | 'transactional-id';
  readonly name: string;
  /** It covers every name that starts so. */
  readonly prefixed?: true;
  /** What is lost without it, if the rest works. */
  readonly without?: string;
}

export interface Usage {
  readonly topics: Topics;
  readonly group: string;
  readonly roles: readonly Role[];
  readonly delivery: 'exactly-once' | 'at-least-once';
}

const { ok, warning, problem } = findingsOn('rights');

export function topicsUsed(plan: Record<string, PlannedTopic>, usage: Usage): PlannedTopic[] {
  const isUsed = ({ rights }: PlannedTopic): boolean => usage.roles.some((role) => role in rights);
  return Object.values(plan).filter(isUsed);
}

function rightsOn({ name, rights, without: topicLoss }: PlannedTopic, { roles }: Usage): Right[] {
  const onTopic = { resource: 'topic', name } as const;
  const data = (['Read', 'Write'] as const).flatMap((operation): Right[] => {
    const needs = roles.flatMap((role) => rights[role]?.[operation] ?? []);
    if (needs.length === 0) return [];
    return [
      { ...onTopic, operation, without: needs.includes(true) ? topicLoss : String(needs[0]) },
    ];
  });
  if (!roles.includes('worker') || !rights.worker) return data;
  const without = 'its retention and cleanup policy go unchecked';
  return [...data, { ...onTopic, operation: 'DescribeConfigs', without }];
}

/** All that the roles need on topics that exist, and no more. */
export function rightsNeeded(usage: Usage): Right[] {
  const { topics, group, roles, delivery } = usage;
  const groups = groupPlan(topics, group).filter(({ role }) => roles.includes(role));
  return [
    ...topicsUsed(topicPlan(topics), usage).flatMap((topic) => rightsOn(topic, usage)),
    ...groups.flatMap(({ role, name, topic }): Right[] => {
      const read = { operation: 'Read', resource: 'group', name } as const;
      if (delivery === 'at-least-once') {
        return role === 'operator' ? [read] : [read, { ...read, name: `${name}.members` }];
      }
      const ids = `${name}:${topic}:`;
      return [
        read,
        { operation: 'Write', resource: 'transactional-id', name: ids, prefixed: true },
      ];
    }),
  ];
}

function describeRight({ operation, resource, name, prefixed }: Right): string {
  const kind = prefixed ? 'transactional ids that start with' : resource;
  return `${operation} on ${kind} ${name}`;
}

export type Describe = (topic: string) => Promise<TopicState>;

/** Null where the broker does not say. */
async function holds(
  admin: ClusterAdmin,
  describe: Describe,
  { operation, resource, name }: Right,
): Promise<boolean | null> {
  if (resource === 'topic') return (await describe(name)).allowed?.includes(operation) ?? null;
  if (resource === 'group') return admin.mayReadGroup(name);
  // The ACLs may name each id in full, so each is tried.
  const { partitions } = await describe(name.split(':')[1]!);
  const ids = Array.from({ length: Math.max(1, partitions) }, (_, at) => `${name}${at}`);
  return !(await Promise.all(ids.map((id) => admin.mayWriteTransactionalId(id)))).includes(false);
}

export async function checkRights(
  admin: ClusterAdmin,
  describe: Describe,
  usage: Usage,
): Promise<Finding[]> {
  const rights = rightsNeeded(usage);
  const held = await Promise.all(rights.map((right) => holds(admin, describe, right)));
  const findings = rights
    .filter((_, at) => held[at] === false)
    .map((right) => {
      const lack = `This login lacks ${describeRight(right)}`;
      const cure = 'Ask for that ACL.';
      return right.without
        ? warning(`${lack}, so ${right.without}.`, cure)
        : problem(`${lack}.`, cure);
    });
  if (held.includes(null)) {
    const cure = 'Compare its ACLs with those of `fraudline doctor --print-setup`.';
    findings.push(warning('The broker does not say what this login may do with topics.', cure));
  }
  const all = `This login has all ${rights.length} rights that it needs as ${usage.roles.join(' and ')}.`;
  return findings.length > 0 ? findings : [ok(all)];
}
