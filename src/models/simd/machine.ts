import { base64 } from './binary.js';

export const BLOCK_ROWS = 128;
export const COLUMN_BYTES = 4 * BLOCK_ROWS;
const PAGE_BYTES = 65_536;
/** Enough for most models. Growing detaches a buffer, after which V8 checks every array for that. */
const FIRST_PAGES = 64;

type KernelName =
  | 'transpose'
  | 'encodeNumber'
  | 'flagMissing'
  | 'oneHot'
  | 'dense'
  | 'relu'
  | 'tanh'
  | 'elu'
  | 'maxout'
  | 'meanSquaredError'
  | 'trees'
  | 'histograms';

/** See kernels/index.ts for their arguments. */
type Kernels = Record<KernelName, (...args: number[]) => void>;

interface Memory {
  readonly buffer: ArrayBuffer;
  grow(pages: number): number;
}

// Node's own types leave these out.
declare const WebAssembly: {
  validate(bytes: Uint8Array): boolean;
  Module: new (bytes: Uint8Array) => object;
  Memory: new (limits: { initial: number }) => Memory;
  Instance: new (module: object, imports: object) => { exports: Kernels };
};

const bytes = Buffer.from(base64, 'base64');
let compiled: object | undefined;

/** False on a processor too old for WebAssembly's vector instructions. */
export const hasSimd = WebAssembly.validate(bytes);

/** The kernels, their memory, and a list of calls to make on each block of rows. */
export class Machine {
  private readonly memory = new WebAssembly.Memory({ initial: FIRST_PAGES });
  private readonly calls: ((used: number) => void)[] = [];
  /** Address 0 is never given out, so it can mean "nowhere". */
  private top = COLUMN_BYTES;

  readonly kernels = new WebAssembly.Instance((compiled ??= new WebAssembly.Module(bytes)), {
    env: { memory: this.memory },
  }).exports;

  /** Each allocation may replace it, so take views only after the last. */
  get buffer(): ArrayBuffer {
    return this.memory.buffer;
  }

  /** Returns the address of the first. */
  columns(count: number): number {
    return this.allocate(count * COLUMN_BYTES);
  }

  floats(values: ArrayLike<number>): number {
    return this.store(new Uint8Array(Float32Array.from(values).buffer));
  }

  store(data: Uint8Array): number {
    const address = this.allocate(data.length);
    new Uint8Array(this.buffer).set(data, address);
    return address;
  }

  schedule(kernel: KernelName, ...args: number[]): void {
    const call = this.kernels[kernel];
    this.calls.push((used) => call(used, ...args));
  }

  run(rows: number): void {
    const used = 64 * Math.ceil(rows / 16);
    for (const call of this.calls) call(used);
  }

  allocate(size: number): number {
    const address = this.top;
    this.top += 16 * Math.ceil(size / 16);
    const lacking = this.top - this.buffer.byteLength;
    if (lacking > 0) this.memory.grow(Math.ceil(lacking / PAGE_BYTES));
    return address;
  }
}
