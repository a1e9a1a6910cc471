const RING_BYTES = 1 << 16;
/** The cells before the ring. The counts of bytes wrap around. */
const [PUT, TAKEN, STREAM, IS_ANNOUNCED, CELLS] = [0, 1, 2, 3, 4];

/**
 * Carries a program's output from its thread to the command's, through shared memory. The library writes in small
 * pieces, and those that come while the command is busy go out together.
 */
export class Outbox {
  private readonly cells: Int32Array;
  private readonly ring: Uint8Array;

  constructor(readonly memory = new SharedArrayBuffer(4 * CELLS + RING_BYTES)) {
    this.cells = new Int32Array(memory, 0, CELLS);
    this.ring = new Uint8Array(memory, 4 * CELLS);
  }

  /** Waits for room. `announce` must get the other thread to call `take`. */
  put(stream: 1 | 2, bytes: Uint8Array, announce: () => void): void {
    const { cells, ring } = this;
    if (cells[STREAM] !== stream) this.waitForRoom(RING_BYTES);
    Atomics.store(cells, STREAM, stream);
    for (let done = 0; done < bytes.length;) {
      const at = cells[PUT]! & (RING_BYTES - 1);
      const piece = bytes.subarray(done, done + RING_BYTES - at);
      this.waitForRoom(piece.length);
      ring.set(piece, at);
      done += piece.length;
      Atomics.add(cells, PUT, piece.length);
      if (Atomics.exchange(cells, IS_ANNOUNCED, 1) === 0) announce();
    }
  }

  /** Hands over all that has been put so far. */
  take(write: (stream: 1 | 2, bytes: Uint8Array) => void): void {
    const { cells, ring } = this;
    Atomics.store(cells, IS_ANNOUNCED, 0);
    const end = Atomics.load(cells, PUT);
    while (cells[TAKEN] !== end) {
      const at = cells[TAKEN]! & (RING_BYTES - 1);
      const piece = ring.slice(at, at + ((end - cells[TAKEN]!) | 0));
      write(Atomics.load(cells, STREAM) as 1 | 2, piece);
      Atomics.add(cells, TAKEN, piece.length);
      Atomics.notify(cells, TAKEN);
    }
  }

  private waitForRoom(length: number): void {
    const { cells } = this;
    for (;;) {
      const taken = Atomics.load(cells, TAKEN);
      if (((cells[PUT]! - taken) | 0) + length <= RING_BYTES) return;
      Atomics.wait(cells, TAKEN, taken);
    }
  }
}
