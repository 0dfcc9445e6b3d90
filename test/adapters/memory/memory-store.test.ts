import { describe } from 'vitest';
import { MemoryStore } from '../../../src/adapters/memory/memory-store.js';
import { stateStoreContract } from '../state-store-contract.js';

describe('the state store in memory', () => {
  stateStoreContract(() => {
    const store = new MemoryStore();
    return { store, empty: () => store.clear() };
  });
});
