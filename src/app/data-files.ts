import { openDataset } from '../adapters/files/open-dataset.js';
import { fieldsForBundle } from '../config/bundle-fields.js';
import type { Settings, SettingsInput } from '../config/settings.js';
import type { Dataset } from '../domain/dataset.js';
import type { Progress } from '../domain/progress.js';
import type { Bundle } from '../models/bundle.js';

/** What every function of the library takes. */
export interface CommonOptions {
  /** As in `fraudline.yaml`. The library reads neither that file nor `FRAUDLINE_*` variables. */
  readonly settings?: SettingsInput;
  readonly progress?: Progress;
}

/** Reads a file as the config says, or else by the preset that its header matches. */
export function openFile(file: string, settings: Settings, progress: Progress): Promise<Dataset> {
  return openDataset(file, {
    fields: settings.fields,
    timeZone: settings.features.timeZone,
    progress,
  });
}

/** Reads from a file the fields that a bundle was trained on. */
export function openFileFor(
  { plan }: Pick<Bundle, 'plan'>,
  file: string,
  settings: Settings,
  progress: Progress,
): Promise<Dataset> {
  const fields = fieldsForBundle(plan.fields, settings.fields);
  return openDataset(file, { fields, timeZone: plan.timeZone, progress });
}
