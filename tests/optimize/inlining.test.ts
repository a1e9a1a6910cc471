// Functions that are copied into their callers, and into themselves.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { compileSnippet } from "../support/index.js";
import { programTests } from "./support.js";

const program = programTests(test, "/OS --verify-each");
const callsIn = (code: string) => code.match(/\bcall /g)?.length ?? 0;

program(
  "a small function that calls itself twice is copied into itself",
  `unsigned ten = 10;
  unsigned fib(unsigned n) { if (n < 2) return n; return fib(n - 1) + fib(n - 2); }
  void main() { show(fib(ten)); show(fib(1)); show(fib(2)); }`,
  {
    prints: "55 1 1",
    check: (built, without) =>
      assert.ok(callsIn(built.code("fib")) > callsIn(without("--disable-pass=inline-calls").code("fib"))),
  },
);

program(
  "the copy has locals of its own",
  `unsigned sum(unsigned n) unsigned k; { if (n == 0) return 0; k = n; sum(n - 1); return (E)AX + k; }
  void main() { show(sum(5)); show(sum(4)); show(sum(0)); }`,
  { prints: "15 10 0" },
);

program(
  "a function calls itself last, and others before that",
  `unsigned total;
  void add(unsigned n) { total += n; }
  void down(unsigned n) { if (n == 0) return; add(n); add(n); if (n & 1) { down(n - 1); return; } down(n - 2); }
  void main() { total = 0; down(5); show(total); down(2); show(total); }`,
  { prints: "22 26", check: (built) => assert.not.match(built.code("down"), /call down/) },
);

test("the first function of a source is not taken to be run into by start-up code that ends the program", () => {
  const text = "int twice(int a) { return a + a; } int main() { return twice(4); }";
  const names = (options) => compileSnippet(text, { options }).image.chunks.map(({ chunk }) => chunk.symbol.name);
  for (const options of ["/ELF", "/MEOS", "/EXE"]) assert.not.ok(names(options).includes("twice"), options);
});

test.run();
