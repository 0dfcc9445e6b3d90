import { readBundle, writeBundle } from '../adapters/files/bundle-folder.js';
import type { Settings } from '../config/settings.js';
import { findVersion } from '../registry/find-version.js';
import type { ControlState, ModelRegistry, ModelVersion } from '../registry/model-registry.js';
import { reasonOf } from './author.js';
import { summarise, type BundleSummary } from './bundle-summary.js';
import { withRegistry } from './with-registry.js';

export interface ListedVersion extends ModelVersion {
  readonly alias: 'live' | 'shadow' | null;
}

export interface ChangedVersion extends ListedVersion {
  /** What a change of the live model does to the alert rate, and to the rules. */
  readonly notes: string[];
}

export interface ModelListing extends Pick<
  ControlState,
  'live' | 'shadow' | 'liveHistory' | 'attempts'
> {
  readonly versions: ListedVersion[];
}

export interface PushOptions {
  readonly live?: boolean | undefined;
  readonly shadow?: boolean | undefined;
  readonly reason?: string | undefined;
}

function listed(state: ControlState, version: ModelVersion): ListedVersion {
  const alias = (['live', 'shadow'] as const).find((name) => state[name] === version.model);
  return { ...version, alias: alias ?? null };
}

/** Makes a change to one version, and returns it as it is listed afterwards. */
function change(
  settings: Settings,
  work: (registry: ModelRegistry) => Promise<ModelVersion>,
): Promise<ChangedVersion> {
  return withRegistry(settings, async (registry) => {
    const { live } = await registry.read();
    const version = await work(registry);
    return {
      ...listed(await registry.read(), version),
      notes: await registry.promotionNotes(live),
    };
  });
}

export function listModels(settings: Settings): Promise<ModelListing> {
  return withRegistry(settings, async (registry) => {
    const state = await registry.read();
    const { live, shadow, liveHistory, attempts } = state;
    const versions = state.versions.map((version) => listed(state, version));
    return { live, shadow, versions, liveHistory, attempts };
  });
}

/** Here and below, `name` is a version number, the start of an id, `live` or `shadow`. */
export function showModel(
  settings: Settings,
  name: string,
): Promise<{ version: ListedVersion; bundle: BundleSummary; versions: ModelVersion[] }> {
  return withRegistry(settings, async (registry) => {
    const state = await registry.read();
    const version = listed(state, findVersion(state, name));
    const bundle = summarise(await state.bundle(version.model));
    return { version, bundle, versions: state.versions };
  });
}

export async function pushModel(
  settings: Settings,
  folder: string,
  { live, shadow, ...given }: PushOptions,
): Promise<ChangedVersion> {
  const reason = reasonOf(given, settings);
  const bundle = await readBundle(folder);
  const { detection } = bundle.model.evaluation.validation;
  const figures = detection ? { averagePrecision: detection.averagePrecision } : undefined;
  return change(settings, async (registry) => {
    const version = await registry.push(bundle, { origin: 'push', reason, figures });
    if (live) await registry.promote(version.model, reason);
    if (shadow) await registry.shadow(version.model);
    return version;
  });
}

export function pullModel(settings: Settings, name: string, out: string): Promise<ListedVersion> {
  return withRegistry(settings, async (registry) => {
    const state = await registry.read();
    const version = findVersion(state, name);
    await writeBundle(out, await state.bundle(version.model));
    return listed(state, version);
  });
}

export function shadowModel(settings: Settings, name: string): Promise<ChangedVersion> {
  return change(settings, async (registry) => {
    const version = findVersion(await registry.read(), name);
    await registry.shadow(version.model);
    return version;
  });
}

export function endShadow(settings: Settings): Promise<void> {
  return withRegistry(settings, (registry) => registry.shadow(null));
}

export function promoteModel(
  settings: Settings,
  name: string,
  reason?: string,
): Promise<ChangedVersion> {
  return change(settings, async (registry) => {
    const version = findVersion(await registry.read(), name);
    await registry.promote(version.model, reasonOf({ reason }, settings));
    return version;
  });
}

export function rollBackModel(settings: Settings): Promise<ChangedVersion> {
  return change(settings, (registry) => registry.rollback());
}
