export const LOSS_CAUSES = ['deleted', 'unreadable', 'history', 'evicted', 'offsets'] as const;
type LossCause = (typeof LOSS_CAUSES)[number];

/** Something that a server did to us. Whoever finds it logs it, and passes it on to be counted. */
export type Incident =
  /** `count` is of offsets, transactions, keys or partitions, as the cause implies. */
  | { readonly type: 'loss'; readonly cause: LossCause; readonly count: number }
  | { readonly type: 'throttled'; readonly ms: number };
