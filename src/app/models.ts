import type { ControlState, ModelVersion } from '../registry/model-registry.js';

export interface ListedVersion extends ModelVersion {
  readonly alias: 'live' | 'shadow' | null;
}

export interface ModelListing extends Pick<
  ControlState,
  'live' | 'shadow' | 'liveHistory' | 'attempts'
> {
  readonly versions: ListedVersion[];
}

export function listed(state: ControlState, version: ModelVersion): ListedVersion {
  const alias = (['live', 'shadow'] as const).find((name) => state[name] === version.model);
  return { ...version, alias: alias ?? null };
}

export function listingOf(state: ControlState): ModelListing {
  const { live, shadow, liveHistory, attempts } = state;
  const versions = state.versions.map((version) => listed(state, version));
  return { live, shadow, versions, liveHistory, attempts };
}
