// The 32-bit cases that WebAssembly cannot express. Each must be refused at a line of its own, with this message.
export const WASM_REFUSALS: { reason: string; message: RegExp; cases: string[] }[] = [
  { reason: "machine code written as bytes", message: /bytes among the instructions/, cases: ["asm/data"] },
  {
    reason: "a jump by a number of bytes",
    message: /keeps code outside memory/,
    cases: ["asm/jumps", "classic/dollar-as-value"],
  },
  { reason: "MMX and SSE", message: /MMX, SSE/, cases: ["asm/mmx-and-sse", "proof/movq-reads-two-locals"] },
  { reason: "a segment of the program's own", message: /no other segments/, cases: ["lowering/segment-registers"] },
  {
    reason: "a return address used as data",
    message: /hides a function's return address/,
    cases: ["proof/callee-drops-return-address", "proof/setjmp-loses-locals"],
  },
];
