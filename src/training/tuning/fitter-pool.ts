import type { ChildProcess } from 'node:child_process';
import { FraudlineError } from '../../domain/errors.js';
import { forkModule } from '../child-process.js';
import type { Job, FitterData, TrialResult } from './fitter.js';

/** Fits models side by side. It takes processes, as TensorFlow.js does not load in threads. */
export class FitterPool {
  private readonly children: ChildProcess[] = [];
  private readonly idle: ChildProcess[] = [];
  private readonly exits: Promise<unknown>[] = [];
  private readonly running = new Set<Promise<TrialResult>>();
  private failure: Error | undefined;

  constructor(
    private readonly material: FitterData,
    private readonly size: number,
  ) {}

  /** Resolves once a job can start at once. */
  async vacancy(): Promise<void> {
    while (this.running.size >= this.size) await Promise.race(this.running);
    if (this.failure) throw this.failure;
  }

  /** Call it after `vacancy`. A process that dies fails its job, and the next `vacancy`. */
  run(job: Job): Promise<TrialResult> {
    const child = this.idle.pop() ?? this.hire();
    const verdict = new Promise<TrialResult>((resolve, reject) => {
      const fail = (): void => reject(this.failure!);
      child.once('exit', fail).once('error', fail);
      child.once('message', (answer: TrialResult) => {
        child.off('exit', fail).off('error', fail);
        this.idle.push(child);
        this.running.delete(verdict);
        resolve(answer);
      });
      child.send(job);
    });
    verdict.catch(() => undefined);
    this.running.add(verdict);
    return verdict;
  }

  async close(): Promise<void> {
    for (const child of this.children) child.kill('SIGKILL');
    await Promise.all(this.exits);
  }

  private hire(): ChildProcess {
    const child = forkModule('fitter', import.meta.url);
    const ended = new Promise<void>((resolve) => {
      const end = (cause: string): void => {
        this.failure ??= new FraudlineError(
          'REFUSED',
          `A tuning process stopped (${cause}). If memory ran out, lower tune.processes or model.maxRows.`,
        );
        resolve();
      };
      child.on('exit', (code, signal) => end(signal ?? `exit code ${String(code)}`));
      child.on('error', (error) => end(error.message));
    });
    this.children.push(child);
    this.exits.push(ended);
    child.send(this.material);
    return child;
  }
}
