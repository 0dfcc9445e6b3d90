import { open, stat, type FileHandle } from 'node:fs/promises';
import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { messageOf } from '../../domain/errors.js';
import { badFile, systemCode } from './bad-file.js';

const CHUNK_BYTES = 128 * 1024;
const GZIP_MAGIC = Buffer.of(0x1f, 0x8b);

const problems: Record<string, string> = {
  ENOENT: 'there is no such file. Check the path.',
  ENOTDIR: 'there is no such file. Check the path.',
  EACCES: 'you may not read this file. Check its permissions.',
  Z_BUF_ERROR: 'the gzip data stops short, so rows are missing. Copy or download the file again.',
  Z_DATA_ERROR: 'the gzip data is damaged. Copy or download the file again.',
};

async function openRegularFile(path: string): Promise<FileHandle> {
  const status = await stat(path);
  if (!status.isFile()) {
    throw badFile({ path }, 'a pipe or device cannot be read twice. Save the data to a file.');
  }
  return open(path);
}

/** The content of a file, unpacked if its first bytes say that it is gzipped. */
export async function* readBytes(path: string): AsyncGenerator<Buffer> {
  let file: FileHandle | undefined;
  try {
    file = await openRegularFile(path);
    const { buffer: magic } = await file.read(Buffer.alloc(2), 0, 2, 0);
    const stored = file.createReadStream({ start: 0, highWaterMark: CHUNK_BYTES });
    // The pipeline hands any error to its last stream, and so to this loop.
    const content = magic.equals(GZIP_MAGIC)
      ? pipeline(stored, createGunzip({ chunkSize: CHUNK_BYTES }), () => undefined)
      : stored;
    yield* content as AsyncIterable<Buffer>;
  } catch (error) {
    const code = systemCode(error);
    if (code === undefined) throw error;
    throw badFile({ path }, problems[code] ?? `it cannot be read (${messageOf(error)}).`);
  } finally {
    await file?.close();
  }
}
