// The example target: gcc builds what it writes, which must do what the x86 program does.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { withTool, wordsOf } from "../support/index.js";
import { built, casesFor, example, runC } from "./support.js";

const plugins = [await example("c-source/index.mjs")];
const withGcc = withTool(test, "gcc");
const toC = (text: string, options = "") =>
  built.compileSnippet(text, { options: `/CSOURCE ${options}`, plugins }).bytes;

const LIBRARY = `#include <stdio.h>
  #include <stdlib.h>
  int total = 5;
  int fib(int n) { if (n < 2) return n; return fib(n - 1) + fib(n - 2); }
  int twice(int n) { return n + n; }
  void fastcall halve(EAX) { $shr EAX, 1 }
  dword steps[2] = { #fib, #twice };
  int main() {
    dword step, text = malloc(40);
    for (int i = 0; i < 2; i++) { step = steps[i]; step(10); total += EAX; }
    halve(total + 1);
    if (CARRYFLAG) puts("odd");
    sprintf(text, "%5d|%-4x|%c", -total, 255, getchar());
    printf("%d %s\\n", total, text);
    fputs("done", stderr);
    return 3;
  }`;

withGcc("calls, pointers, flags and the library do what they do in the ELF build", async () => {
  const expected = { output: "odd\n80   -80|ff  |q\n", errorOutput: "done", exitCode: 3 };
  const { output, errorOutput, exitCode } = await built.run(built.compileSnippet(LIBRARY, { options: "/ELF" }), {
    input: "q",
  });
  const elf = { output, errorOutput, exitCode };
  assert.equal(elf, expected);
  assert.equal(runC(toC(LIBRARY), { level: "-O2", input: "q" }), elf);
  assert.equal(runC(toC(LIBRARY, "--no-optimize /OC"), { input: "q" }), elf);
});

withGcc("arithmetic leaves the values and the defined flags that the processor does", async () => {
  const [all, carry, shift, product] = [0x8d5, 0x801, 0xc5, 0x801];
  const lines = [
    ["AL", "BH"],
    ["AX", "BX"],
    ["EAX", "EBX"],
  ].flatMap(([a, b]) => [
    ...["add", "adc", "sub", "sbb", "cmp"].map((op) => [`${op} ${a}, ${b}`, all]),
    ...["and", "or", "xor", "test"].map((op) => [`${op} ${a}, ${b}`, all & ~0x10]),
    ...["inc", "dec", "neg", "not"].map((op) => [`${op} ${a}`, all]),
    ...["shl", "shr", "sar"].flatMap((op) => [
      [`${op} ${a}, 1`, shift | carry],
      [`${op} ${a}, 5`, shift],
    ]),
    ...["rol", "ror", "rcl", "rcr"].flatMap((op) => [
      [`${op} ${a}, 1`, carry],
      [`${op} ${a}, 11`, 1],
    ]),
    ...["mul", "imul"].map((op) => [`${op} ${b}`, product]),
    ...(a === "AL" ? [] : ["shld", "shrd"].map((op) => [`${op} ${a}, ${b}, 5`, shift])),
  ]);
  const functions = lines.map(([line, mask], at) => `void f${at}() {\n$${line}\n$pushfd\n$pop ECX\nECX &= ${mask};\n}`);
  const text = `${functions.join("\n")}
    dword all[] = { ${lines.map((_, at) => `#f${at}`).join(", ")} };
    dword values[] = { 0, 1, 0x7F, 0x8080, 0x7FFFFFFF, 0x80000000, 0xFFFFFFFF, 0x9E3779B9 };
    void main() {
      dword f, sum, n, i, j;
      for (n = 0; n < ${lines.length}; n++) {
        f = all[n];
        for (sum = 0, i = 0; i < 8; i++) for (j = 0; j < 8; j++) {
          EDX = i ^ j; EAX = values[i]; EBX = values[j];
          $shr EDX, 1
          $cmp EDX, 2
          f();
          ESI = EAX;
          sum = sum * 31 + ESI * 31 + EDX * 31 + ECX;
        }
        WRITEDWORD(sum); WRITELN();
      }
    }`;
  const byLine = ({ output }) => wordsOf(output).map((sum, at) => `${lines[at][0]}: ${sum}`);
  const expected = byLine(await built.run(built.compileSnippet(text, { options: "/ELF" })));
  assert.is(expected.length, lines.length);
  assert.equal(byLine(runC(toC(text))), expected);
});

withGcc("a conformance case prints its values, or is refused", () => {
  const every = Number(process.env.EVERY ?? 12);
  const cases = casesFor({ format: "/CSOURCE", printsDL: "EBX = ESP; __c_write(1, EBX, 1);", plugins, every });
  const right = cases.filter(({ name, bytes, settings, expected }) => {
    const { files, diagnostics, cause } = built.tryCompile(bytes, settings);
    assert.is(cause, undefined, name);
    if (files.length > 0) assert.equal(wordsOf(runC(files[0].bytes).output), expected, name);
    else assert.match(diagnostics.at(-1)!.message, /\bC\b/, name);
    return files.length > 0;
  });
  if (process.env.EVERY) console.log(`${right.length} of ${cases.length} are right`);
  assert.ok(right.length > 0.75 * cases.length, `${right.length} of ${cases.length}`);
});

withGcc("what goes wrong only when it runs stops the program", () => {
  const stops = (text: string) => runC(toC(text, "--no-optimize")).errorOutput;
  assert.match(stops("dword p; void main() { EAX = DSDWORD[p]; }"), "an address outside memory");
  assert.match(stops("dword p = #main; void main() { p += 2; p(); }"), "not code");
  assert.match(stops("int zero; int main() { return 1 / zero; }"), "division");
});

for (const [text, message] of [
  ["float f; void main() {\nf = f * 2.5; }", "not among the integer instructions"],
  ["void main() {\n$int 0x80\n}", "'int 128'"],
  ["void main() {\nAX = DS; }", "only the general registers"],
  ["void main() {\nEAX = FSDWORD[0]; }", "memory is flat"],
  ["extern void beep(); void main() {\nbeep(); }", "does not lead to a label"],
  ["\nvoid main() {\n$db 0x90\n}", "holds data"],
  ["dword d; void main() { A: d = 1;\nB: d = #B - #A; }", "arithmetic on the addresses of code"],
  ["#code32 FALSE\nvoid f() {}\n#code32 TRUE\nvoid main() { EAX = #f; }", "16-bit code"],
] as const) {
  test(`it refuses at its line: ${message}`, () => {
    const { files, diagnostics } = built.tryCompile(text, { options: "/CSOURCE", plugins });
    assert.match(diagnostics.at(-1)!.message, message);
    assert.equal([files.length, diagnostics.at(-1)!.location?.line], [0, 2]);
  });
}

test.run();
