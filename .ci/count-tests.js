// Prints "PASSED FAILED" for one of vitest's JSON reports. A test that did not run has failed.
import { readFileSync } from 'node:fs';

// The stand-in that test/support/data.ts registers.
const allowedSkip = 'needs the public data sets';

const report = JSON.parse(readFileSync(process.argv[2], 'utf8'));
let passed = 0;
let failed = 0;
for (const file of report.testResults) {
  const tests = file.assertionResults.filter(({ title }) => title !== allowedSkip);
  const failures = tests.filter(({ status }) => status !== 'passed');
  for (const { status, fullName } of failures) console.error(`${status}: ${fullName}`);
  passed += tests.length - failures.length;
  // A file can fail outside its tests, on import or in a hook.
  failed += failures.length || Number(file.status === 'failed');
}
console.log(`${passed} ${failed}`);
