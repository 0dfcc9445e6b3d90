import { BadCell } from './cell-reader.js';

/**
 * A choice that a whole column shares, such as day or month first. Some cells prove it and others
 * could go either way, and the proof may come last.
 */
export class Convention<Choice extends string = string> {
  proven: Choice | undefined;
  /** Whether a cell was read on a guess that needs proof or a setting. */
  doubted = false;
  private guessed = false;
  private isAlone = false;
  private readonly guess: Choice;

  constructor(
    /** The two choices, each with how a message describes it. */
    private readonly choices: Record<Choice, string>,
    /** What holds if no cell proves anything. */
    private readonly fallback: Choice | undefined,
    private readonly setting: string,
  ) {
    this.guess = fallback ?? (Object.keys(choices)[0] as Choice);
  }

  /** For the stream, where no record may change how another is read: each proves its own choice. */
  alone(): this {
    this.isAlone = true;
    return this;
  }

  prove(choice: Choice): Choice {
    if (this.isAlone) return choice;
    this.proven ??= choice;
    if (choice === this.proven) return choice;
    throw new BadCell(
      `has ${this.choices[choice]}, but earlier rows have ${this.choices[this.proven]}. ` +
        'Write the whole column one way.',
    );
  }

  /** How to read a cell that could go either way. */
  assume(isDoubtful = true): Choice {
    if (this.proven) return this.proven;
    if (this.isAlone && isDoubtful && !this.fallback) throw new BadCell(this.question(''));
    this.guessed = true;
    this.doubted ||= isDoubtful;
    return this.guess;
  }

  /** After every row: whether some were read on a guess that a later one disproved. */
  get guessedWrong(): boolean {
    return this.guessed && (this.proven ?? this.guess) !== this.guess;
  }

  /** After every row: the problem with the first doubted cell, if nothing settled it. */
  get doubt(): string | undefined {
    if (!this.doubted || (this.proven ?? this.fallback)) return undefined;
    return this.question(', and no other row settles it');
  }

  private question(why: string): string {
    return (
      `could have ${Object.values(this.choices).join(' or ')}${why}. ` +
      `Set ${this.setting} to ${Object.keys(this.choices).join(' or ')}.`
    );
  }
}
