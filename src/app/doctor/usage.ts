import { topicsOf, type Settings } from '../../config/settings.js';
import type { ClusterAdmin, TopicState } from '../../ports/cluster-admin.js';
import type { Describe, Usage } from '../../topics/checks/rights.js';
import type { Role } from '../../topics/topic-plan.js';

export function usageOf(settings: Settings, roles: readonly Role[]): Usage {
  const { group = settings.prefix, delivery } = settings;
  return { topics: topicsOf(settings), group, roles, delivery };
}

/** Asks about each topic once. */
export function describerOf(admin: ClusterAdmin): Describe {
  const asked = new Map<string, Promise<TopicState>>();
  return (name) => {
    if (!asked.has(name)) asked.set(name, admin.describeTopic(name));
    return asked.get(name)!;
  };
}

export async function requireBrokerSupport(
  admin: ClusterAdmin,
  { delivery }: Usage,
): Promise<void> {
  await admin.requireSupport('idempotent writes');
  if (delivery === 'exactly-once') await admin.requireSupport('exactly-once delivery');
}
