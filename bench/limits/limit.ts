/** One stated limit, and the way to try an input of any size against it. */
export interface Limit {
  readonly name: string;
  /** The largest size that is tried and must be taken: at or just under the limit, as a rule. */
  readonly within: number;
  /** The size that must be refused. Ten times `within` by default. */
  readonly past?: number;
  /** What the refusal of a larger one must say. */
  readonly refusal: RegExp;
  /** Makes the input, and gives the work that is timed. That work throws if the input is refused. */
  prepare(size: number, folder: string): Work | Promise<Work>;
}

export type Work = () => unknown;

export const listOf = <Item>(length: number, item: (at: number) => Item): Item[] =>
  Array.from({ length: Math.floor(length) }, (_, at) => item(at));
