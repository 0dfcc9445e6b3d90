import { spawn, type ChildProcess } from 'node:child_process';
import { closeSync, fstatSync, openSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { text } from 'node:stream/consumers';
import { FraudlineError } from '../../domain/errors.js';

export interface Command {
  readonly program: string;
  readonly args: string[];
  readonly directory: string;
  readonly logFile: string;
}

/** Its input ends without a line only if we have died, in whatever way. */
const watchdogScript = 'read -r released || kill -KILL "$0"';
const linesToShow = 12;

/**
 * A process that cannot outlive this one unless it is released. It has a session of its own, so
 * Ctrl-C does not reach it while we may still need it to shut down cleanly.
 */
export class Child {
  /** The exit code; null if a signal ended it or it never started. */
  readonly exited: Promise<number | null>;
  private readonly process: ChildProcess;
  private readonly watchdog?: ChildProcess;
  private readonly logFile: string;
  private readonly logStart: number;
  private spawnFailure = '';

  constructor({ program, args, directory, logFile }: Command) {
    const log = openSync(logFile, 'a');
    this.logFile = logFile;
    this.logStart = fstatSync(log).size;
    this.process = spawn(program, args, {
      cwd: directory,
      detached: true,
      stdio: ['ignore', log, log],
    });
    closeSync(log);

    if (this.process.pid !== undefined) {
      this.watchdog = spawn('/bin/sh', ['-c', watchdogScript, String(this.process.pid)], {
        detached: true,
        stdio: ['pipe', 'ignore', 'ignore'],
      });
      this.watchdog.stdin?.on('error', () => undefined);
    }
    this.exited = new Promise<number | null>((resolve) => {
      this.process.once('exit', resolve).on('error', (error) => {
        this.spawnFailure = error.message;
        resolve(null);
      });
    }).finally(() => this.release());
  }

  get pid(): number | undefined {
    return this.isRunning ? this.process.pid : undefined;
  }

  get isRunning(): boolean {
    return this.process.exitCode === null && this.process.signalCode === null;
  }

  signal(signal: NodeJS.Signals): void {
    this.process.kill(signal);
  }

  /** Lets it run on after this process has ended. */
  release(): void {
    if (this.watchdog?.stdin?.writable) this.watchdog.stdin.end('\n');
    this.process.unref();
  }

  /** What it has written, without what earlier runs left in the same file. */
  async output(): Promise<string> {
    const file = await open(this.logFile);
    return text(file.createReadStream({ start: this.logStart }));
  }

  async failure(summary: string): Promise<FraudlineError> {
    const lines = `${await this.output()}\n${this.spawnFailure}`
      .split('\n')
      .filter((line) => line.trim() !== '' && !/^\s+(at |\.\.\. \d+ more)/.test(line))
      .slice(-linesToShow)
      .map((line) => `  ${line.slice(0, 400)}`);
    const message = [`${summary} The end of ${this.logFile}:`, ...lines].join('\n');
    return new FraudlineError('REFUSED', message);
  }
}
