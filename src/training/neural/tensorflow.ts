import { createRequire } from 'node:module';
import util from 'node:util';
import type * as tfjs from '@tensorflow/tfjs';

export type TensorFlow = typeof tfjs;
type BackendName = 'node' | 'wasm';

export interface Backend {
  readonly name: BackendName;
  readonly tf: TensorFlow;
}

// Loading on demand keeps TensorFlow.js out of every process that only scores.
const require = createRequire(import.meta.url);

async function loadNode(): Promise<TensorFlow> {
  process.env.TF_CPP_MIN_LOG_LEVEL ??= '3';
  process.env.TF_ENABLE_ONEDNN_OPTS ??= '0';
  // Our matrices are too small to share out, and sums then keep their order on any machine.
  process.env.TF_NUM_INTRAOP_THREADS ??= '1';
  // tfjs-node calls these, which Node 22 warns about and Node 23 removed.
  Object.assign(util, {
    isArray: Array.isArray,
    isNullOrUndefined: (value: unknown) => value === null || value === undefined,
  });
  return activate(require('@tensorflow/tfjs-node') as TensorFlow, 'tensorflow');
}

async function loadWasm(): Promise<TensorFlow> {
  const tf = require('@tensorflow/tfjs') as TensorFlow;
  require('@tensorflow/tfjs-backend-wasm');
  // The wasm runtime adds handlers that would take over how the whole process fails.
  const emitter: NodeJS.EventEmitter = process;
  const events = ['uncaughtException', 'unhandledRejection'];
  const before = new Set(events.flatMap((event) => emitter.listeners(event)));
  await activate(tf, 'wasm');
  for (const event of events) {
    for (const listener of emitter.listeners(event)) {
      if (!before.has(listener)) emitter.removeListener(event, listener as () => void);
    }
  }
  return tf;
}

async function activate(tf: TensorFlow, name: string): Promise<TensorFlow> {
  if (!(await tf.setBackend(name))) throw new Error(`The ${name} backend did not start.`);
  // A broken addon can load, and fail only when it is given work.
  tf.tidy(() =>
    tf
      .matMul([[1, 2]], [[3], [4]])
      .sum()
      .dataSync(),
  );
  return tf;
}

async function load(name: BackendName): Promise<Backend> {
  return { name, tf: await (name === 'node' ? loadNode() : loadWasm()) };
}

let loaded: Promise<Backend> | undefined;

/** The first call settles the process's backend: the one named, or else the first that works. */
export function loadTensorFlow(only?: BackendName): Promise<Backend> {
  loaded ??= only ? load(only) : load('node').catch(() => load('wasm'));
  return loaded;
}
