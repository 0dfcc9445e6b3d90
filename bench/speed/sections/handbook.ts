import type { Bench } from '../bench.js';
import { withInput } from '../input.js';
import type { SystemName } from '../options.js';
import { firstOf } from '../payments.js';
import { inTurns } from '../report.js';
import { drain, reportRatio, reportThroughput, warmBroker } from '../throughput.js';

/** A few thousand cards on four partitions. The peers are spared whole merchant windows. */
export function handbook(bench: Bench): Promise<void> {
  const { runs, events, warmUp, baseline } = bench.options;
  const usual: SystemName[] = ['fraudline', 'fraudline-defaults', 'streams-memory'];
  const names = bench.options.systems ?? (baseline ? [...usual, 'fraudline-baseline'] : usual);
  return withInput(bench, 4, async (input) => {
    await input.load(firstOf(await bench.payments(), warmUp + events).batches());
    await warmBroker(input, names[0]!);
    const results = await inTurns(names, runs, (name) => drain(input, name));
    for (const [name, each] of results) {
      reportThroughput(name, each, name === 'fraudline' ? { megabytes: { atMost: 512 } } : {});
    }
    reportRatio(results, 'fraudline', 'streams-memory', { atLeast: 1.5 });
    reportRatio(results, 'fraudline', 'streams-rocksdb', { atLeast: 1.5 });
    reportRatio(results, 'fraudline', 'python', { atLeast: 4 });
    reportRatio(results, 'fraudline', 'fraudline-baseline', { atLeast: 1 });
    reportRatio(results, 'fraudline-bundle', 'fraudline-baseline', { atLeast: 1 });
    reportRatio(results, 'fraudline-defaults', 'streams-memory', { atLeast: 1 });
    reportRatio(results, 'fraudline-defaults', 'fraudline-bundle', { atLeast: 0.8 });
  });
}
