import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { isDownloaded } from './cache.js';

const oldestJava = 17;

/** All that a program prints, or null if it is missing or fails. */
export async function outputOf(program: string, ...args: string[]): Promise<string | null> {
  try {
    const { stdout, stderr } = await promisify(execFile)(program, args, { timeout: 60_000 });
    return stdout + stderr;
  } catch {
    return null;
  }
}

/** The same Java that Maven would choose. */
export function javaProgram(): string {
  const home = process.env.JAVA_HOME;
  return home && existsSync(join(home, 'bin', 'java')) ? join(home, 'bin', 'java') : 'java';
}

async function whyNoJava(): Promise<string | null> {
  const banner = await outputOf(javaProgram(), '-version');
  const major = /version "(?:1\.)?(\d+)/.exec(banner ?? '')?.[1];
  if (Number(major) >= oldestJava) return null;
  const found = major === undefined ? 'none is installed' : `this is Java ${major}`;
  return `Kafka needs Java ${oldestJava} or later, and ${found}.`;
}

/** One sentence on what this machine lacks, or null if it can run Kafka and Redis. */
export async function whyNoLocalStack(): Promise<string | null> {
  if (process.platform === 'win32') return 'Local Kafka and Redis need Linux, macOS or WSL.';
  const noJava = await whyNoJava();
  if (noJava !== null) return noJava;
  if (!isDownloaded() && (await outputOf('mvn', '--version')) === null) {
    return 'Kafka is fetched with Maven, and `mvn` is not installed.';
  }
  return null;
}
