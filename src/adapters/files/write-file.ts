import { randomUUID } from 'node:crypto';
import { createWriteStream } from 'node:fs';
import { realpath, rename, rm, stat } from 'node:fs/promises';
import type { Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import { messageOf } from '../../domain/errors.js';
import { badFile, systemCode } from './bad-file.js';
import { withDraft } from './drafts.js';

type Content = AsyncIterable<string | Uint8Array> | string[];

const problems: Record<string, string> = {
  ENOENT: 'its folder does not exist. Create the folder, or choose another path.',
  ENOTDIR: 'a part of the path is a file, not a folder. Choose another path.',
  EISDIR: 'it is a folder. Name a file in it.',
  EACCES: 'you have no permission. Choose another path.',
  EROFS: 'the disk is read-only. Choose another path.',
  ENOSPC: 'the disk is full. Make room, or choose another path.',
};

async function place(path: string, pour: (sink: Writable) => Promise<void>): Promise<void> {
  // Opening it by name would fail on a socket, and would empty a file that the shell appends to.
  if (path === '/dev/stdout') return pour(process.stdout);
  const existing = await stat(path).catch(() => undefined);
  if (existing && !existing.isFile()) return pour(createWriteStream(path));

  const target = existing ? await realpath(path) : path;
  const draft = `${target}.${randomUUID().slice(0, 8)}.tmp`;
  await withDraft(draft, async () => {
    const sink = createWriteStream(draft, { mode: existing?.mode });
    try {
      await pour(sink);
      await rename(draft, target);
    } catch (error) {
      // The draft may still be being created.
      if (!sink.closed) await new Promise<void>((resolve) => sink.once('close', resolve));
      await rm(draft, { force: true }).catch(() => undefined);
      throw error;
    }
  });
}

/** Writes a file whole or not at all, gzipped if its name ends in .gz. */
export async function writeFile(path: string, content: Content): Promise<void> {
  let contentError: unknown;
  async function* watched(): AsyncIterable<string | Uint8Array> {
    try {
      for await (const piece of content) yield piece;
    } catch (error) {
      contentError = error;
      throw error;
    }
  }

  try {
    await place(path, (sink) =>
      path.endsWith('.gz')
        ? pipeline(watched(), createGzip(), sink)
        : pipeline(watched(), sink, { end: sink !== process.stdout }),
    );
  } catch (error) {
    const code = systemCode(error);
    if (code === undefined || error === contentError) throw error;
    // Whoever reads the pipe, such as `head`, has seen enough.
    if (code === 'EPIPE') return;
    throw badFile({ path }, `cannot be written, because ${problems[code] ?? messageOf(error)}`);
  }
}
