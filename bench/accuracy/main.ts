import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { plantedAttacks } from './attacks.js';
import { handbookDefaults, handbookFeatures } from './handbook.js';
import { sffsd, sparkov } from './own-data.js';
import { formatResult, type Section } from './result.js';
import { paysim, ulbBucketEdges, ulbDefaults, ulbKinds, ulbPretrained } from './samples.js';

const HANDBOOK = 'handbook/transactions.csv.gz';
const ULB = 'ulb/creditcard-sample.csv.gz';

const sections: Record<string, { file: string; run: Section }> = {
  'handbook-features': { file: HANDBOOK, run: handbookFeatures },
  handbook: { file: HANDBOOK, run: handbookDefaults },
  attacks: { file: HANDBOOK, run: plantedAttacks },
  ulb: { file: ULB, run: ulbDefaults },
  'ulb-pretrained': { file: ULB, run: ulbPretrained },
  'ulb-kinds': { file: ULB, run: ulbKinds },
  'ulb-edges': { file: 'ulb/time-amount-class.csv.gz', run: ulbBucketEdges },
  sparkov: { file: 'sparkov/generated-2019.csv.gz', run: sparkov },
  sffsd: { file: 'sffsd/transactions.csv.gz', run: sffsd },
  paysim: { file: 'paysim/paysim-sample.csv.gz', run: paysim },
};

const said = new Set<string>();
function sayOnce(line: string): void {
  if (!said.has(line)) console.error(line);
  said.add(line);
}

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(sections);
const unknown = names.find((name) => !Object.hasOwn(sections, name));
if (unknown !== undefined) {
  console.error(
    `There is no section "${unknown}". Choose from ${Object.keys(sections).join(', ')}.`,
  );
  process.exit(2);
}

const folder = process.env.FRAUDLINE_DATA;
const chosen = names.map((name) => sections[name]!);
const absent = chosen.find(({ file }) => !folder || !existsSync(join(folder, file)));
if (absent) {
  console.log(`Skipped: set FRAUDLINE_DATA to a folder that holds ${absent.file}.`);
  if (process.env.CI) process.exitCode = 1;
} else {
  for (const { file, run } of chosen) {
    for await (const result of run(join(folder!, file), sayOnce)) {
      console.log(formatResult(result));
      if (result.target?.met === false) process.exitCode = 1;
    }
  }
}
