import { join } from 'node:path';
import type { Progress } from '../../domain/progress.js';
import { fillCache, isDownloaded, kafkaFolder, runMaven } from './cache.js';
import { findRedis } from './redis-program.js';

interface Downloads {
  readonly kafkaClassPath: string;
  readonly redisProgram: string;
}

export async function downloadServers(progress: Progress): Promise<Downloads> {
  if (!isDownloaded()) {
    const step = 'Fetching Kafka (first run only)';
    progress(step, 0, 1);
    await fillCache(kafkaFolder(), (folder) => runMaven(folder, 'pom.xml', 'Kafka'));
    progress(step, 1, 1);
  }
  const kafkaClassPath = join(kafkaFolder(), 'kafka', '*');
  return { kafkaClassPath, redisProgram: await findRedis(progress) };
}
