/** In pairs. The other conditions differ by an `n`. */
const OPPOSITES = ["jb", "jae", "jbe", "ja", "jl", "jge", "jle", "jg", "jpe", "jpo"];

/** The conditional jump that is taken when this one is not. */
export function oppositeJump(op: string): string {
  const at = OPPOSITES.indexOf(op);
  if (at >= 0) return OPPOSITES[at ^ 1]!;
  return op.startsWith("jn") ? `j${op.slice(2)}` : `jn${op.slice(1)}`;
}
