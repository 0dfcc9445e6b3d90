import { expect, it } from 'vitest';
import { workOffUnderQuota } from '../../../bench/quota/work-off.js';
import { whyNoLocalStack } from '../../../src/adapters/local/index.js';
import { describeUnless } from '../../support/conditions.js';

describeUnless(await whyNoLocalStack(), 'a worker under a quota', () => {
  it('works off a backlog without starting over, and reports the throttling', async () => {
    const result = await workOffUnderQuota(160_000, 512 * 1024, 240_000);
    expect(result).toMatchObject({ decided: 160_000, interruptions: 0 });
    expect(result.throttledSeconds).toBeGreaterThan(0);
  });
});
