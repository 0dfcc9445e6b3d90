import { Counter, Gauge, type Registry } from 'prom-client';
import type { InputCounts, InputProblem } from '../worker/input-watch.js';

export function inputMetrics(registry: Registry): InputCounts {
  const registers = [registry];
  const absent = new Counter({
    name: 'fraudline_absent_fields_total',
    help: 'Transactions that lacked a mapped field.',
    labelNames: ['field'],
    registers,
  });
  const skipped = new Counter({
    name: 'fraudline_skipped_records_total',
    help: "Records that were no payments: filtered out, or a database's updates and deletes.",
    registers,
  });
  const changed = new Counter({
    name: 'fraudline_changed_repeats_total',
    help: 'Repeats whose amount was not that of the first transaction with their id.',
    registers,
  });
  const uncopied = new Gauge({
    name: 'fraudline_repartition_lag',
    help: 'Offsets of your topic that are yet to be copied, on the worker that repartitions it.',
    registers,
  });
  const problems = new Gauge({
    name: 'fraudline_input_problem',
    help: '1 while a field is absent far more often than in training, keys are wrong, or every record is skipped.',
    labelNames: ['problem', 'field'],
    registers,
  });
  return {
    countAbsent: (field, payments) => absent.inc({ field }, payments),
    countSkipped: (records) => skipped.inc(records),
    countChangedRepeats: (records) => changed.inc(records),
    setUncopied: (records) => uncopied.set(records),
    setProblem: (problem: InputProblem, field, isPresent) =>
      problems.set({ problem, field }, Number(isPresent)),
  };
}
