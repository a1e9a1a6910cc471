/** By the number that `cpu` has everywhere; the first ten are the options /0 to /9. */
export const PROCESSORS: readonly string[] = [
  "8086",
  "80186",
  "80286",
  "80386",
  "80486",
  "Pentium",
  "Pentium MMX",
  "Pentium Pro",
  "Pentium II",
  "Pentium III",
  "Pentium 4 (SSE2)",
  "Pentium 4 (SSE3)",
];

/** The first with 32-bit operands and addresses, FS and GS. */
export const CPU_80386 = 3;
