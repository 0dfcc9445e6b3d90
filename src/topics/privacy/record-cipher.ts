import { createCipheriv, createDecipheriv, createHmac, hkdfSync, randomBytes } from 'node:crypto';
import type { LogRecord, NewRecord } from '../../ports/message-log.js';

/**
 * Marks an encrypted record, and gives its format's version. In version 1 the value is a salt, a
 * nonce, AES-256-GCM's ciphertext and its tag. The plaintext is the original's key, its value, and
 * each header's name and value, each after its length as i32, which is -1 for null.
 */
const HEADER = 'fraudline.encrypted';
const VERSION = Buffer.from('1');
const [SALT_BYTES, NONCE_BYTES, TAG_BYTES] = [16, 12, 16];
const HEAD_BYTES = SALT_BYTES + NONCE_BYTES;

function pack(parts: (Uint8Array | string | null)[]): Buffer {
  return Buffer.concat(
    parts.flatMap((part) => {
      const bytes = typeof part === 'string' ? Buffer.from(part) : part;
      const length = Buffer.allocUnsafe(4);
      length.writeInt32BE(bytes?.length ?? -1);
      return bytes ? [length, bytes] : [length];
    }),
  );
}

function unpack(bytes: Buffer): (Buffer | null)[] {
  const parts: (Buffer | null)[] = [];
  for (let at = 0; at < bytes.length; at += 4 + (parts.at(-1)?.length ?? 0)) {
    const length = bytes.readInt32BE(at);
    parts.push(length < 0 ? null : bytes.subarray(at + 4, at + 4 + length));
  }
  return parts;
}

/** Encrypts whole records under keys derived from the entity key. */
export class RecordCipher {
  /** Each instance has a key of its own, so that counting gives nonces that never repeat. */
  private readonly head = Buffer.concat([randomBytes(SALT_BYTES), Buffer.alloc(NONCE_BYTES)]);
  private count = 0;
  private last: { salt: Buffer; key: Buffer } | undefined;
  private readonly ownKey: Buffer;

  constructor(private readonly entityKey: string) {
    this.ownKey = this.keyFor(this.head.subarray(0, SALT_BYTES));
  }

  readonly encrypt = ({ key, value, headers = {} }: NewRecord): NewRecord => {
    const { head } = this;
    head.writeUIntBE(++this.count, HEAD_BYTES - 6, 6);
    const cipher = createCipheriv('aes-256-gcm', this.ownKey, head.subarray(SALT_BYTES));
    const body = cipher.update(pack([key, value, ...Object.entries(headers).flat()]));
    return {
      key:
        key &&
        createHmac('sha256', this.entityKey).update(key).digest().toString('base64url', 0, 16),
      value: Buffer.concat([head, body, cipher.final(), cipher.getAuthTag()]),
      headers: { [HEADER]: VERSION },
    };
  };

  /** A record that is not encrypted, or not under this key, stays as it is. */
  readonly decrypt = (record: LogRecord): LogRecord => {
    if (!record.headers?.[HEADER]?.equals(VERSION) || !record.value) return record;
    const { value: stored, offset, timestamp } = record;
    try {
      const secret = this.keyFor(stored.subarray(0, SALT_BYTES));
      const nonce = stored.subarray(SALT_BYTES, HEAD_BYTES);
      const decipher = createDecipheriv('aes-256-gcm', secret, nonce, { authTagLength: TAG_BYTES });
      decipher.setAuthTag(stored.subarray(-TAG_BYTES));
      const plain = decipher.update(stored.subarray(HEAD_BYTES, -TAG_BYTES));
      decipher.final();
      const [key = null, value = null, ...rest] = unpack(plain);
      const headers: Record<string, Buffer> = {};
      for (let at = 0; at < rest.length; at += 2) headers[String(rest[at])] = rest[at + 1]!;
      return { key, value, headers, offset, timestamp };
    } catch {
      return record;
    }
  };

  private keyFor(salt: Buffer): Buffer {
    if (!this.last?.salt.equals(salt)) {
      const key = Buffer.from(hkdfSync('sha256', this.entityKey, salt, HEADER, 32));
      this.last = { salt: Buffer.from(salt), key };
    }
    return this.last.key;
  }
}
