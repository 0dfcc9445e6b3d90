import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { formatResult } from './result.js';
import { ulbBucketEdges, ulbDetection } from './ulb.js';

const benchmarks = [
  { file: 'ulb/time-amount-class.csv.gz', run: ulbBucketEdges },
  { file: 'ulb/creditcard-sample.csv.gz', run: ulbDetection },
];

const said = new Set<string>();
function sayOnce(line: string): void {
  if (!said.has(line)) console.error(line);
  said.add(line);
}

const folder = process.env.FRAUDLINE_DATA;
const absent = benchmarks.find(({ file }) => !folder || !existsSync(join(folder, file)));
if (absent) {
  console.log(`Skipped: set FRAUDLINE_DATA to a folder that holds ${absent.file}.`);
  if (process.env.CI) process.exitCode = 1;
} else {
  for (const { file, run } of benchmarks) {
    for (const result of await run(join(folder!, file), sayOnce)) {
      console.log(formatResult(result));
      if (result.target?.met === false) process.exitCode = 1;
    }
  }
}
