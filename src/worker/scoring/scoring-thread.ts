import { availableParallelism } from 'node:os';
import { extname } from 'node:path';
import { Worker as Thread } from 'node:worker_threads';
import type { Scores } from '../../domain/decision.js';
import { messageOf } from '../../domain/errors.js';
import type { FeatureMatrix } from '../../domain/matrix.js';
import type { Engine } from '../../engine/engine.js';
import type { Model } from '../../models/model.js';
import type { Logger } from '../../ports/logger.js';
import type { Request } from './thread-main.js';

/** A smaller batch is scored sooner than it could be handed over and back. */
export const MIN_ROWS = 2000;

/** Scores a backlog's batches on another core, while the worker gets on with other partitions. */
export class ScoringThread {
  private thread: Thread | undefined;
  private held: Model | undefined;
  /** Shared with the thread and used again. Copies of its own would pile up, as it seldom collects. */
  private spare: Float32Array | undefined;
  /** In the order of their requests, which is that of the answers. Null means that none will come. */
  private readonly waiters: ((scores: Scores | null) => void)[] = [];

  constructor(
    private readonly logger: Logger,
    private isUsable = availableParallelism() > 1,
  ) {}

  /** The same bits as the engine's own scores, which stand in if the thread fails. */
  async score(engine: Engine, features: FeatureMatrix): Promise<Scores> {
    const { model } = engine.bundle;
    const isWorthIt = this.isUsable && model && features.rows >= MIN_ROWS;
    return (isWorthIt ? await this.ask(model, features) : null) ?? engine.score(features);
  }

  async close(): Promise<void> {
    await this.thread?.terminate();
  }

  private async ask(model: Model, { rows, width, values }: FeatureMatrix): Promise<Scores | null> {
    const shared = this.takeShared(values.length);
    shared.set(values);
    const features = { rows, width, values: shared.subarray(0, values.length) };
    const request: Request = { features, newModel: model === this.held ? null : model };
    (this.thread ??= this.start()).postMessage(request);
    this.held = model;
    const scores = await new Promise<Scores | null>((resolve) => this.waiters.push(resolve));
    this.spare = shared;
    return scores;
  }

  private takeShared(length: number): Float32Array {
    const { spare } = this;
    this.spare = undefined;
    if (spare && spare.length >= length) return spare;
    return new Float32Array(new SharedArrayBuffer(2 * length * Float32Array.BYTES_PER_ELEMENT));
  }

  private start(): Thread {
    return startThread()
      .on('message', (scores: Scores) => this.waiters.shift()!(scores))
      .on('error', (error) => {
        this.logger.warn({}, `Scoring goes on without its own thread: ${messageOf(error)}`);
      })
      .on('exit', () => {
        this.isUsable = false;
        for (const answer of this.waiters.splice(0)) answer(null);
      });
  }
}

function startThread(): Thread {
  const extension = extname(import.meta.url);
  const main = new URL(`thread-main${extension}`, import.meta.url);
  // It gets none of our own flags. It makes little garbage, so a small nursery will do.
  const options = { execArgv: [], resourceLimits: { maxYoungGenerationSizeMb: 4 } };
  if (extension === '.js') return new Thread(main, options);
  // From the sources, as in tests, it needs a loader, which a flag cannot give a thread.
  const start = `import('tsx/esm/api')
    .then((tsx) => tsx.register())
    .then(() => import(${JSON.stringify(main)}));`;
  return new Thread(start, { ...options, eval: true });
}
