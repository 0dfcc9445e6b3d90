import type { Bench } from '../bench.js';
import { withInput } from '../input.js';
import { reportListDelay } from '../list-delay.js';
import type { SystemName } from '../options.js';
import { firstOf } from '../payments.js';
import { inTurns, report } from '../report.js';
import { drain, reportRatio, reportThroughput, warmBroker } from '../throughput.js';

/**
 * What 100 rules and a list of as many entries as `--events` cost a worker with the default features,
 * and how soon one more entry takes effect.
 */
export async function rules(bench: Bench): Promise<void> {
  const { runs, events, warmUp } = bench.options;
  const names: SystemName[] = ['fraudline-defaults', 'fraudline-rules'];
  await withInput(bench, 4, async (input) => {
    await input.load(firstOf(await bench.payments(), warmUp + events).batches());
    await warmBroker(input, names[0]!);
    const results = await inTurns(names, runs, (name) => drain(input, name));
    for (const [name, each] of results) reportThroughput(name, each);
    reportRatio(results, 'fraudline-rules', 'fraudline-defaults', { atLeast: 0.7 });
    const [without, ruled] = names.map((name) => results.get(name)!);
    const added = ruled!.map(({ megabytes }, run) => megabytes - without![run]!.megabytes);
    report('added memory', added, 'MB', { atMost: 150 });
  });
  await reportListDelay(bench);
}
