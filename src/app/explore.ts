import { expectApart } from '../adapters/files/overwrite.js';
import { checkSettings } from '../config/load-settings.js';
import { noProgress } from '../domain/progress.js';
import { exploreDataset, type Exploration } from '../reports/explore/exploration.js';
import { explorePage } from '../reports/explore/explore-page.js';
import { renderPage } from '../reports/page/page.js';
import { openFile, type CommonOptions } from './data-files.js';
import { expectWritable, writeReport } from './report-file.js';

export interface ExploreOptions extends CommonOptions {
  /** An HTML file for the report. */
  readonly out?: string;
}

/** Describes a file's classes, days, amounts and columns. */
export async function explore(file: string, options: ExploreOptions = {}): Promise<Exploration> {
  const { out, progress = noProgress } = options;
  const settings = checkSettings(options.settings);
  await expectApart([out], [file]);
  await expectWritable(out);
  const dataset = await openFile(file, settings, progress);
  const exploration = await exploreDataset(dataset, settings.features.timeZone, progress);
  if (out !== undefined) await writeReport(out, await renderPage(explorePage(exploration)));
  return exploration;
}
