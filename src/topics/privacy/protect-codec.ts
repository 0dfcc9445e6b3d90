import { isUtf8 } from 'node:buffer';
import type { DeadLetter } from '../../domain/dead-letter.js';
import type { Alert } from '../../domain/decision.js';
import type { Label } from '../../domain/label.js';
import { maskCard, maskCardNumbers } from '../../domain/masking.js';
import { asLabelId, type HashId } from '../../domain/pseudonymize.js';
import type { Codec } from '../../ports/codec.js';

/** Marks a dead letter that only points to its original. */
export const POINTER_HEADER = 'fraudline.pointer';

function hashedLabel(label: Label, hashId: HashId): Label {
  const entities = Object.entries(label.entities).map(
    ([name, id]) => [name, asLabelId(id, hashId)] as const,
  );
  return { ...label, entities: Object.fromEntries(entities) };
}

function maskedAlert({ card, merchant, ...rest }: Alert): Alert {
  // In a transfer, the payee is a card too.
  return { ...rest, card: card && maskCard(card), merchant: merchant && maskCardNumbers(merchant) };
}

function pointerTo(letter: DeadLetter): DeadLetter {
  const headers = { [POINTER_HEADER]: Buffer.alloc(0) };
  return { ...letter, reason: maskCardNumbers(letter.reason), headers, value: null };
}

/** A codec that writes hashes into labels and, if it masks, no card into alerts or dead letters. */
export function protectCodec(codec: Codec, hashId: HashId, masks: boolean): Codec {
  const hashing: Codec = {
    ...codec,
    encodeLabels: (labels) => codec.encodeLabels(labels.map((each) => hashedLabel(each, hashId))),
  };
  if (!masks) return hashing;
  return {
    ...hashing,
    encodeAlerts: (alerts) => codec.encodeAlerts(alerts.map(maskedAlert)),
    encodeDeadLetters: (letters) => codec.encodeDeadLetters(letters.map(pointerTo)),
    // Latin-1 keeps every byte of a key that is not text.
    outputKey: (key) => key && Buffer.from(hashId(key.toString(isUtf8(key) ? 'utf8' : 'latin1'))),
  };
}
