export interface StateErasure {
  /** How state names the entity and each pair that it is known to be in, as `entity:id`. */
  readonly keys: string[];
  /** Whether a key that is found is the entity's too. Only those that hold `id` are offered. */
  readonly isOwn: (key: string) => boolean;
  readonly id: string;
  /** Those that are in use. Others are searched for. */
  readonly layouts: string[];
}

export interface StoredKeys {
  /** How many values the entity has, in any layout, generation or format. */
  readonly count: number;
  /** False if the store may not be searched, so that only the layouts in use are reached. */
  readonly isComplete: boolean;
  /**
   * Deletes them. In the same step it revokes every lease, so that no worker writes the entity
   * back from its memory: each drops all that it holds, and restores it from the store.
   */
  erase(): Promise<void>;
}

/** Takes one entity out of the state store. */
export interface StateEraser {
  find(erasure: StateErasure): Promise<StoredKeys>;
  /** Whether a revoked lease has not been replaced yet. Its worker may have stopped for good. */
  hasRevokedLeases(layout: string): Promise<boolean>;
  close(): Promise<void>;
}
