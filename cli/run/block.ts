/** Holds up this thread. Most web pages have no shared memory to wait on, so there it spins. */
export function block(milliseconds: number): void {
  const end = performance.now() + milliseconds;
  if (globalThis.SharedArrayBuffer) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
  while (performance.now() < end);
}
