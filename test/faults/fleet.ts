import { setTimeout as sleep } from 'node:timers/promises';
import { readMetric, start } from '../support/cli.js';

/** Only there to catch a hang, even on a machine that is busy with other things. */
const TIMEOUT_MS = 180_000;

/** One `fraudline run`, seen from outside. */
export class Member {
  readonly process: ReturnType<typeof start>;

  constructor(args: string[], env: Record<string, string>) {
    this.process = start(['run', '--port', '0', ...args], { env });
  }

  get log() {
    return this.process.output.stderr;
  }

  /** As its latest log line about the group gives them. */
  get partitions(): number[] {
    return JSON.parse([...this.log.matchAll(/"partitions":(\[[\d,]*\])/g)].at(-1)?.[1] ?? '[]');
  }

  private get url() {
    return /"url":"([^"]+)"/.exec(this.log)?.[1];
  }

  async isReady() {
    return this.url !== undefined && (await fetch(`${this.url}/readyz`)).ok;
  }

  decided() {
    return readMetric(this.url!, 'fraudline_events_total');
  }
}

/** Workers of one group. None may end unless the test ends it. */
export class Fleet {
  readonly members: Member[];

  constructor(
    size: number,
    private readonly partitions: number,
    private readonly hire: () => Member,
  ) {
    this.members = Array.from({ length: size }, hire);
  }

  async until(what: string, holds: () => Promise<boolean> | boolean, interval = 100) {
    for (const deadline = Date.now() + TIMEOUT_MS; ; await sleep(interval)) {
      const dead = this.members.find(({ process }) => process.child.exitCode !== null);
      if (dead) throw new Error(`A worker ended by itself:\n${dead.log.slice(-3000)}`);
      // A worker that is busy may drop a probe's connection.
      if (await Promise.resolve(holds()).catch(() => false)) return;
      if (Date.now() < deadline) continue;
      const logs = this.members.map(({ log }) => log.slice(-2000)).join('\n');
      throw new Error(`Gave up waiting until ${what}:\n${logs}`);
    }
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

  noneReady() {
    return this.until('no worker is ready', async () => !(await this.readiness()).includes(true));
  }

  readiness() {
    return Promise.all(this.members.map((member) => member.isReady()));
  }

  async replace(member: Member) {
    await member.process.stop('SIGKILL');
    this.members[this.members.indexOf(member)] = this.hire();
  }
}
