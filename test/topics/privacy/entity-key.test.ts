import { describe, expect, it } from 'vitest';
import { changeEntityKey, readEntityKey } from '../../../src/app/entity-key.js';
import { pseudonymizer } from '../../../src/domain/pseudonymize.js';
import {
  checkEntityKey,
  keyFingerprint,
  requireEntityKey,
} from '../../../src/topics/privacy/entity-key.js';
import { PrivacyRecords } from '../../../src/topics/privacy/privacy-records.js';
import { createRig, type Rig } from '../../support/rig.js';
import { batchOf, smallBundle } from '../../support/samples.js';
import { describeWithServices, uniquePrefix } from '../../support/services.js';

const [KEY, OTHER_KEY] = ['the right key, long enough', 'another key, long enough'];

async function recordsOf({ context }: Rig) {
  const privacy = new PrivacyRecords(context);
  await privacy.catchUp();
  return privacy;
}

async function startWith(rig: Rig, key: string | null) {
  await requireEntityKey(rig.context, await recordsOf(rig), key, rig.context.group);
}

async function commandWith(rig: Rig, key: string | null) {
  checkEntityKey(rig.context, await recordsOf(rig), key, false);
}

/** History as the release left it: no fingerprint says which key it used. */
async function deployedEarlier(key: string | null) {
  const rig = await createRig(await smallBundle());
  const { stop } = rig.startWorker({ pseudonymize: pseudonymizer(key) });
  await rig.publisher.sendTransactions(batchOf([{ time: Date.UTC(2024, 0, 1) }]));
  await rig.caughtUp();
  await stop();
  return rig;
}

describe('the entity key', () => {
  it("is the first worker's, and no worker or command starts with another or with none", async () => {
    const rig = await createRig(await smallBundle());
    await startWith(rig, KEY);
    await startWith(rig, KEY);
    await commandWith(rig, KEY);
    for (const start of [startWith, commandWith]) {
      await expect(start(rig, OTHER_KEY)).rejects.toThrow(
        `has the entity key ${keyFingerprint(KEY)}, and this process has the entity key ${keyFingerprint(OTHER_KEY)}`,
      );
      await expect(start(rig, null)).rejects.toThrow('this process has no entity key');
    }
  });

  it('lets only one of two workers start that come at once with different keys', async () => {
    const rig = await createRig(await smallBundle());
    const starts = await Promise.allSettled([startWith(rig, KEY), startWith(rig, OTHER_KEY)]);
    expect(starts.map(({ status }) => status).sort()).toEqual(['fulfilled', 'rejected']);
  });

  it('is checked against history on an upgrade, where a command that never had it goes on', async () => {
    const rig = await deployedEarlier(KEY);
    for (const wrong of [OTHER_KEY, null]) {
      await expect(startWith(rig, wrong)).rejects.toThrow('hashed with another key');
    }
    await startWith(rig, KEY);
    await commandWith(rig, null);
    await expect(commandWith(rig, OTHER_KEY)).rejects.toThrow('would look new');
    await expect(startWith(rig, null)).rejects.toThrow('would look new');
  });

  it('cannot come to a deployment with clear ids unasked, and none is recorded for one', async () => {
    const rig = await deployedEarlier(null);
    await startWith(rig, null);
    await expect(startWith(rig, KEY)).rejects.toThrow('holds clear ids');
    expect((await recordsOf(rig)).entityKey).toBeNull();
  });
});

describeWithServices('changing the entity key', ({ brokers }) => {
  it('replaces the one on record, also with none', async () => {
    const prefix = uniquePrefix();
    for (const entityKey of [KEY, OTHER_KEY, undefined]) {
      const options = { settings: { brokers, prefix, security: { entityKey } } };
      await changeEntityKey(options);
      const { given, recorded } = await readEntityKey(options);
      expect(given).toBe(keyFingerprint(entityKey ?? null));
      expect(recorded?.fingerprint).toBe(given);
    }
  });
});
