import { messageOf } from '../../src/domain/errors.js';
import { withBench, type Bench } from './bench.js';
import { parseOptions } from './options.js';
import { handbookFile } from './payments.js';
import { figure, printHardware } from './report.js';
import { agreement } from './sections/agreement.js';
import { backlog } from './sections/backlog.js';
import { freshness } from './sections/freshness.js';
import { handbook } from './sections/handbook.js';
import { idle } from './sections/idle.js';
import { issuer, long, partitions } from './sections/issuer.js';
import { join } from './sections/join.js';
import { latency } from './sections/latency.js';
import { prepare } from './sections/prepare.js';
import { rules } from './sections/rules.js';
import { score } from './sections/score.js';
import { training } from './sections/training.js';

const sections: Record<string, (bench: Bench) => Promise<void>> = {
  prepare,
  agreement,
  issuer,
  partitions,
  handbook,
  rules,
  latency,
  freshness,
  join,
  backlog,
  long,
  idle,
  training,
  score,
};

const { chosen, options } = parseOptions(Object.keys(sections));
printHardware();
console.log(handbookFile() ? 'Handbook payments' : 'Simulated payments: FRAUDLINE_DATA is not set');

await withBench(options, async (bench) => {
  for (const name of chosen) {
    console.log(`\n${name}`);
    const startedAt = performance.now();
    await sections[name]!(bench).catch((error: unknown) => {
      console.log(`  FAILED: ${messageOf(error)}`);
      process.exitCode = 1;
    });
    console.error(`    took ${figure((performance.now() - startedAt) / 1000)} s`);
  }
});
