/** Far from where programs are loaded. Memory is cleared as it is handed out, so an unused heap costs nothing. */
export const HEAP = { address: 0x4000_0000, size: 64 << 20 } as const;

const PAGE = 4096;

export class Heap {
  private end: number = HEAP.address;

  constructor(private readonly store: (address: number, bytes: Uint8Array) => void) {}

  /** As Linux's `brk`: gives the end of the heap, moved if `wanted` is in range. */
  moveEnd(wanted: number): number {
    if (wanted < HEAP.address || wanted > HEAP.address + HEAP.size) return this.end;
    if (wanted > this.end) this.store(this.end, new Uint8Array(wanted - this.end));
    return (this.end = wanted);
  }

  /** Whole pages, or 0. */
  allocate(size: number): number {
    const start = this.end;
    return this.moveEnd(start + Math.ceil(size / PAGE) * PAGE) > start ? start : 0;
  }
}
