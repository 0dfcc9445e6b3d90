import { expect, it } from 'vitest';
import { ORDERS, streamPastLateCommit } from '../support/late-commit.js';
import { describeWithServices } from '../support/services.js';

// An EndTxn names no transaction, so under the same epoch it would commit half of the next (KIP-890).
describeWithServices('an EndTxn that reaches the broker late', (services) => {
  it.each(ORDERS)("harms nothing after the next transaction's %s", async (order) => {
    const sound = { lost: 0, doubled: 0 };
    expect(await streamPastLateCommit(services, order)).toEqual({ history: sound, alerts: sound });
  });
});
