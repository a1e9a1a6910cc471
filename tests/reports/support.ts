import { printInstruction } from "../../core/index.js";
import type { Snippet } from "../support/index.js";

/** Under /OC, `leaf` and `middle` are inlined, `second` is merged with `first`, and `idle` is dropped. */
export const SHARING = `dword total, other;
void leaf()
{
  total ^= 77777;
}
void middle() {
  leaf();
  other += total;
}
void first()
{
  total = total * other + 12345 ^ other * total + 54321 ^ other;
}
void second()
{
  total = total * other + 12345 ^ other * total + 54321 ^ other;
}
void main()
{
  middle();
  first();
  second();
  first();
  second();
}
void idle() { total = 0; }
`;

/** Calls of every convention, in every way that the optimiser and inline assembly can arrange them. */
export const CALLS = `#include <stdlib.h>
#include <string.h>
struct Counter { dword count; void add(dword by); };
void Counter::add(dword by) { count += by; if (count > 1000) count = 0; }
Counter one, two;
dword total, pointer, cells[3] = {4, 2, 3};
float ratio = 1.5;
dword fib(dword n) { if (n < 2) return n; return fib(n - 1) + fib(n - 2); }
dword cdecl sum(dword a, b, c) { total += a; return a + b * c; }
dword stdcall twice(dword a) { total += a; return a + a; }
dword stdcall twin(dword a) { total += a; return a + a; }
dword fastcall saves(EAX) {
  $push ebx
  $pushad
  EBP = 7;
  total += EBP;
  $popad
  $pop ebx
}
void draw(dword x, y, w, h, colour) {
  total += x + y + w + h + colour;
  if (total > 99999) { total = 0; draw(0, 0, 0, 0, 0); total++; }
}
dword pick(dword n) {
  switch (n) {
    case 0: return twice(1);
    case 1: draw(n, 2, 300, 400, 0xFFFFFF); break;
    case 2: draw(total, 3, 300, 400, 0xFFFFFF); break;
    case 3: draw(5, n, 300, 400, 0xFFFFFF); total++; break;
    case 4: return fib(3);
    case 5: draw(6, 1, 300, 400, 0xFFFFFF); one.add(n); break;
    case 6: return twin(n);
  }
  return saves(n);
}
int compare(dword a, b) { return DSDWORD[a] - DSDWORD[b]; }
dword main() {
  dword n, results[100];
  for (n = 0; n < 8; n++) { results[n] = pick(n); two.add(results[n]); }
  pointer = #twice; pointer stdcall(3);
  pointer = #sum; pointer cdecl(1, 2, 3);
  ratio = ratio * 2.5;
  pointer = malloc(8); strcpy(pointer, "copy"); strcpy(#results, pointer); free(pointer);
  qsort(#cells, 3, 4, #compare);
  return cells[0];
}
`;

/** Of the first instruction that matches, with its numbers in decimal. */
export function addressOf({ image }: Snippet, pattern: RegExp): number {
  const matches = ({ node }) =>
    node.kind === "instruction" && pattern.test(printInstruction(node).replace(/0x\w+/g, (hex) => `${Number(hex)}`));
  return image.chunks.flatMap(({ nodes }) => nodes).find(matches)!.address;
}
