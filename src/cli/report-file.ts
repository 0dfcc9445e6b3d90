import { writeFile } from '../adapters/files/write-file.js';
import type { Settings } from '../config/settings.js';

export const REPORT_ARTIFACT = 'report.html';

/** A run that goes to MLflow gets a report without asking. */
export function isTracked({ mlflow }: Settings): boolean {
  return Boolean(mlflow.uri ?? process.env.MLFLOW_TRACKING_URI);
}

/** Does the work once the file is open, if there is one, so that a bad path is refused before it. */
export async function withReportFile<Done extends { report: { html: string } | null }>(
  path: string | undefined,
  work: () => Promise<Done>,
): Promise<Done> {
  if (path === undefined) return work();
  let done!: Done;
  async function* content(): AsyncGenerator<string> {
    done = await work();
    yield done.report!.html;
  }
  await writeFile(path, content());
  return done;
}
