import { setTimeout as sleep } from 'node:timers/promises';
import { Child, type Command } from './child.js';

const startLimitMs = 120_000;
export const stopLimitMs = 20_000;
export const pollMs = 50;

/** One server of the local stack. It keeps its port and its folder from one start to the next. */
export class LocalServer {
  private child?: Child;

  /** Its own log says when it is ready: an open port could be somebody else's. */
  constructor(
    private readonly name: string,
    readonly port: number,
    private readonly command: Command,
    private readonly readyLine: RegExp,
  ) {}

  /** Undefined while it is not running. */
  get pid(): number | undefined {
    return this.child?.pid;
  }

  /** Returns once it takes requests. */
  async start(): Promise<void> {
    if (!this.child?.isRunning) this.child = new Child(this.command);
    const { child } = this;
    const deadline = Date.now() + startLimitMs;
    while (!this.readyLine.test(await child.output())) {
      if (!child.isRunning) throw await child.failure(`${this.name} stopped while starting.`);
      if (Date.now() > deadline) {
        await this.kill();
        throw await child.failure(`${this.name} did not start in ${startLimitMs / 1000} s.`);
      }
      await sleep(pollMs);
    }
  }

  /** Lets it save its data first, unless that takes too long. */
  async stop(): Promise<void> {
    const { child } = this;
    if (!child?.isRunning) return;
    const killTimer = setTimeout(() => child.signal('SIGKILL'), stopLimitMs);
    child.signal('SIGTERM');
    await child.exited;
    clearTimeout(killTimer);
  }

  /** Ends it as a crash would. */
  async kill(): Promise<void> {
    this.child?.signal('SIGKILL');
    await this.child?.exited;
  }

  async restart(): Promise<void> {
    await this.stop();
    await this.start();
  }

  /** Lets it run on after this process has ended. */
  release(): void {
    this.child?.release();
  }
}
