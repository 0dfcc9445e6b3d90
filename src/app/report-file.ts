import { access, constants, stat } from 'node:fs/promises';
import { dirname } from 'node:path';
import { Readable } from 'node:stream';
import { badFile } from '../adapters/files/bad-file.js';
import { writeFile } from '../adapters/files/write-file.js';
import type { Settings } from '../config/settings.js';

export const REPORT_ARTIFACT = 'report.html';

/** A run that goes to MLflow gets a report without asking. */
export function isTracked({ mlflow }: Settings): boolean {
  return Boolean(mlflow.uri ?? process.env.MLFLOW_TRACKING_URI);
}

/** Call it before long work, so that a bad path fails at once. */
export async function expectWritable(path: string | undefined): Promise<void> {
  if (path === undefined) return;
  const refuse = (problem: string): never => {
    throw badFile({ path }, `cannot be written, because ${problem}. Choose another path.`);
  };
  const existing = await stat(path).catch(() => undefined);
  if (existing?.isDirectory()) refuse('it is a folder');
  await access(existing ? path : `${dirname(path)}/`, constants.W_OK).catch(() =>
    refuse('its folder does not exist, or you have no permission'),
  );
}

export function writeReport(path: string, html: string): Promise<void> {
  return writeFile(path, Readable.from([html]));
}
