/**
 * Encryption with AES-256-GCM. A run's records are sealed with a random data key of its own, which is stored with the
 * run, sealed with one of the user's keys. So a key that is wrong is known at once, before anything is read or written.
 */
import { createCipheriv, createDecipheriv, createHmac, randomBytes } from 'node:crypto';

/** Plain records are JSON, which never begins so. */
const MARK = 'aes256gcm:';
const [NONCE_BYTES, TAG_BYTES] = [12, 16];

/** No key at hand opens the data. */
export class MissingKey extends Error {}

export interface Cipher {
  /** What to store, so that `Keyring.open` gives this cipher again. */
  readonly dataKey: string | null;
  seal(text: string): string;
  /** A plain record comes back as it is. */
  open(stored: string): string;
}

function encrypt(key: Buffer, data: Buffer, subject: string): string {
  const nonce = randomBytes(NONCE_BYTES);
  const cipher = createCipheriv('aes-256-gcm', key, nonce).setAAD(Buffer.from(subject));
  return Buffer.concat([nonce, cipher.update(data), cipher.final(), cipher.getAuthTag()]).toString('base64');
}

function decrypt(key: Buffer | undefined, text: string, subject: string): Buffer {
  try {
    const data = Buffer.from(text, 'base64');
    const cipher = createDecipheriv('aes-256-gcm', key!, data.subarray(0, NONCE_BYTES), { authTagLength: TAG_BYTES });
    cipher.setAAD(Buffer.from(subject)).setAuthTag(data.subarray(-TAG_BYTES));
    return Buffer.concat([cipher.update(data.subarray(NONCE_BYTES, -TAG_BYTES)), cipher.final()]);
  } catch {
    throw new Error(`A record of the ${subject} cannot be decrypted: it has been damaged or altered.`);
  }
}

const cipherOf = (key: Buffer | undefined, dataKey: string | null, subject: string): Cipher => ({
  dataKey,
  seal: (text) => (key ? MARK + encrypt(key, Buffer.from(text), subject) : text),
  open: (stored) => (stored.startsWith(MARK) ? decrypt(key, stored.slice(MARK.length), subject).toString() : stored),
});

/** Names the user's key that a data key is sealed with, and tells nothing of it. */
export const fingerprintIn = (dataKey: string): string => dataKey.slice(0, dataKey.indexOf(':'));

/** In each method, `subject` is what the data belongs to, such as `run order-17`. It cannot be opened as another's. */
export class Keyring {
  readonly #keys = new Map<string, Buffer>();

  constructor(keys: readonly Uint8Array[]) {
    for (const key of keys) {
      this.#keys.set(createHmac('sha256', key).update('fingerprint').digest('hex').slice(0, 16), Buffer.from(key));
    }
  }

  /** That of the writing key comes first. */
  get fingerprints(): string[] {
    return [...this.#keys.keys()];
  }

  #unwrap(dataKey: string, subject: string): Buffer {
    const key = this.#keys.get(fingerprintIn(dataKey));
    if (key) return decrypt(key, dataKey.slice(dataKey.indexOf(':') + 1), subject);
    throw new MissingKey(
      this.#keys.size === 0
        ? `The ${subject} is encrypted, and no encryptionKeys were given.`
        : `The ${subject} is encrypted with a key that is not among the encryptionKeys.`,
    );
  }

  open(dataKey: string | null, subject: string): Cipher {
    return cipherOf(dataKey === null ? undefined : this.#unwrap(dataKey, subject), dataKey, subject);
  }

  /** A cipher under the first key, which opens all that `dataKey` did. Its own `dataKey` must then be stored. */
  renew(dataKey: string | null, subject: string): Cipher {
    const [first] = this.#keys;
    if (!first || (dataKey !== null && fingerprintIn(dataKey) === first[0])) return this.open(dataKey, subject);
    const key = dataKey === null ? randomBytes(32) : this.#unwrap(dataKey, subject);
    return cipherOf(key, `${first[0]}:${encrypt(first[1], key, subject)}`, subject);
  }
}
