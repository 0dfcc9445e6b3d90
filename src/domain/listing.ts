/** An array, or a list that makes each item as it is asked for, so that none outlives its use. */
export interface Listing<Item> extends Iterable<Item> {
  readonly length: number;
  /** With `isBorrowed`, the item may be overwritten by the next that is asked for. */
  at(index: number, isBorrowed?: boolean): Item | undefined;
}

export function listing<Item>(
  length: number,
  at: (index: number, isBorrowed?: boolean) => Item,
): Listing<Item> {
  return {
    length,
    at,
    *[Symbol.iterator](): Generator<Item> {
      for (let index = 0; index < length; index++) yield at(index);
    },
  };
}
