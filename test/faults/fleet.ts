import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'vitest';
import { start, type Options } from '../support/cli.js';

/** Only there to catch a hang, even on a machine that is busy with other things. */
const TIMEOUT_MS = 180_000;

/** One `fraudline run`, seen from outside. */
export class Member {
  readonly process: ReturnType<typeof start>;

  constructor(args: string[], options: Options) {
    this.process = start(['run', '--port', '0', ...args], options);
  }

  get log() {
    return this.process.output.stderr;
  }

  /** As its latest log line about the group gives them. */
  get partitions(): number[] {
    return JSON.parse([...this.log.matchAll(/"partitions":(\[[\d,]*\])/g)].at(-1)?.[1] ?? '[]');
  }

  get url() {
    return /"url":"([^"]+)"/.exec(this.log)?.[1];
  }

  async isReady() {
    return this.url !== undefined && (await fetch(`${this.url}/readyz`)).ok;
  }
}

/** Workers of one group. None may end unless the test ends it. */
export class Fleet {
  readonly members: Member[] = [];

  constructor(
    private readonly partitions: number,
    /** The records that each partition has yet to commit. */
    readonly backlog: () => Promise<number[]>,
  ) {}

  async until(what: string, holds: () => Promise<boolean> | boolean) {
    for (const deadline = Date.now() + TIMEOUT_MS; ; await sleep(100)) {
      const dead = this.members.find(({ process }) => process.child.exitCode !== null);
      if (dead) throw new Error(`A worker ended by itself:\n${dead.log.slice(-3000)}`);
      // A worker that is busy may drop a probe's connection, and a broker may be away.
      if (await Promise.resolve(holds()).catch(() => false)) return;
      if (Date.now() < deadline) continue;
      const logs = this.members.map(({ log }) => log.slice(-2000)).join('\n');
      throw new Error(`Gave up waiting until ${what}:\n${logs}`);
    }
  }

  /** Waits for something else, but no longer than the workers live. */
  async untilDone(what: string, work: Promise<unknown>) {
    let isDone = false;
    const done = () => (isDone = true);
    work.then(done, done);
    await this.until(what, () => isDone);
    await work;
  }

  /** Every worker is ready with a share of the partitions, and no two claim the same one. */
  settled() {
    return this.until('the workers have settled', async () => {
      const shares = this.members.map(({ partitions }) => partitions);
      const all = shares.flat();
      if (all.length !== this.partitions || new Set(all).size !== all.length) return false;
      return shares.every(({ length }) => length > 0) && !(await this.readiness()).includes(false);
    });
  }

  /** Waits for as long as the backlog keeps shrinking, so a slow machine is not taken for a stall. */
  async caughtUp() {
    const total = (counts: number[]) => counts.reduce((sum, count) => sum + count);
    for (let left = [Infinity]; total(left) > 0;) {
      const before = total(left);
      const hasShrunk = async () => total((left = await this.backlog())) < before;
      await this.until(`the backlog of ${left.join()} shrinks`, hasShrunk);
    }
  }

  readiness() {
    return Promise.all(this.members.map((member) => member.isReady()));
  }

  /** Ends a member. One that is asked to stop must exit with 0. */
  async remove(member: Member, signal: 'SIGTERM' | 'SIGKILL' = 'SIGTERM') {
    this.members.splice(this.members.indexOf(member), 1);
    const { code, stderr } = await member.process.stop(signal);
    if (signal === 'SIGTERM') expect(code, stderr.slice(-3000)).toBe(0);
  }

  async removeAll() {
    await Promise.all([...this.members].map((member) => this.remove(member)));
  }
}
