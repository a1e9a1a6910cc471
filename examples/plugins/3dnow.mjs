// Adds AMD's 3DNow! instructions to inline assembly, /LAI, the listing and the optimiser, with no rebuild:
//   cmmc --plugin examples/plugins/3dnow.mjs program.c--

// The byte that tells these instructions apart follows the address.
const arithmetic = { operands: ["mm", "mm/m"], code: "0F 0F /r n" };

const table = {
  version: 1,
  name: "3DNow!",
  cpu: 6,
  other: true,
  rows: [
    { name: { pi2fd: "0D", pf2id: "1D", pfrcp: "96", pfrsqrt: "97" }, ...arithmetic, writes: [0] },
    { name: { pfadd: "9E", pfsub: "9A", pfsubr: "AA", pfmul: "B4", pfacc: "AE" }, ...arithmetic, updates: [0] },
    { name: { pfmin: "94", pfmax: "A4", pfcmpge: "90", pfcmpgt: "A0", pfcmpeq: "B0" }, ...arithmetic, updates: [0] },
    { name: { pfrcpit1: "A6", pfrsqit1: "A7", pfrcpit2: "B6" }, ...arithmetic, updates: [0] },
    { name: { pmulhrw: "B7", pavgusb: "BF" }, ...arithmetic, updates: [0] },
    { name: { prefetch: "0", prefetchw: "1" }, operands: ["m"], code: "0F 0D /n", ignores: [0] },
    { name: "femms", code: "0F 0E" },
  ],
};

export default {
  name: "3dnow",
  apply({ instructions }) {
    instructions.add(table, "3dnow.mjs");
  },
};
