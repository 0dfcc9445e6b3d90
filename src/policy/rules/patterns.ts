import { RE2JS } from 're2js';
import { messageOf } from '../../domain/errors.js';

/** Compiles each of a rule set's patterns once. RE2 takes linear time on any input. */
export class Patterns {
  private readonly compiled = new Map<string, RE2JS | string>();

  /** Says what is wrong with it, if it is not RE2. */
  problemOf(pattern: string): string | undefined {
    const compiled = this.compile(pattern);
    return typeof compiled === 'string' ? compiled : undefined;
  }

  sizeOf(pattern: string): number {
    const compiled = this.compile(pattern);
    return typeof compiled === 'string' ? pattern.length : compiled.programSize();
  }

  /** For a pattern that has no problem. */
  test(text: string, pattern: string): boolean {
    return (this.compile(pattern) as RE2JS).test(text);
  }

  private compile(pattern: string): RE2JS | string {
    let compiled = this.compiled.get(pattern);
    if (compiled === undefined) {
      try {
        compiled = RE2JS.compile(pattern);
      } catch (error) {
        compiled = messageOf(error);
      }
      this.compiled.set(pattern, compiled);
    }
    return compiled;
  }
}
