import type { Runtime } from "./runtime.js";

/** Scratch space in a HiGHS instance's memory, through which arrays and names reach its C API. */
export class Heap {
  private static readonly heaps = new WeakMap<Runtime, Heap>();

  private readonly names = new Map<string, number>();
  private doubleView = new Float64Array(0);
  private intView = new Int32Array(0);
  private start = 0;
  private size = 0;
  private top = 0;

  private constructor(private readonly runtime: Runtime) {}

  /** The one heap of an instance. */
  static of(runtime: Runtime): Heap {
    let heap = Heap.heaps.get(runtime);
    if (heap === undefined) Heap.heaps.set(runtime, (heap = new Heap(runtime)));
    return heap;
  }

  /** The whole memory as doubles. Any call into HiGHS may grow the memory and detach an earlier view. */
  get doubles(): Float64Array {
    if (this.doubleView.length === 0) this.doubleView = new Float64Array(this.runtime.memory.buffer);
    return this.doubleView;
  }

  /** The whole memory as 32-bit integers. */
  get ints(): Int32Array {
    if (this.intView.length === 0) this.intView = new Int32Array(this.runtime.memory.buffer);
    return this.intView;
  }

  /** Forgets earlier blocks, and makes room for a few that hold `entries` numbers in all. */
  reserve(entries: number): void {
    const bytes = 8 * (entries + 8);
    if (bytes > this.size) {
      this.runtime.c._free(this.start);
      this.size = 0;
      this.start = this.allocate(2 * bytes);
      this.size = 2 * bytes;
    }
    this.top = this.start;
  }

  /** The address of a block for `entries` doubles or integers. */
  block(entries: number): number {
    const address = this.top;
    this.top += 8 * entries;
    return address;
  }

  /** The address of an ASCII name as a C string. */
  name(text: string): number {
    let address = this.names.get(text);
    if (address === undefined) {
      this.names.set(text, (address = this.allocate(text.length + 1)));
      new Uint8Array(this.runtime.memory.buffer).set(new TextEncoder().encode(`${text}\0`), address);
    }
    return address;
  }

  private allocate(bytes: number): number {
    const address = this.runtime.c._malloc(bytes);
    if (address === 0) throw new WebAssembly.RuntimeError("HiGHS is out of memory");
    return address;
  }
}
