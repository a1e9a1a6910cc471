// The example passes, judged by running what they make.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { jobsOf } from "../conformance/runner.js";
import { Checker, headline } from "../fuzz/programs/check.js";
import { wordsOf } from "../support/index.js";
import { built, casesFor, example } from "./support.js";

const [addForShift, countCalls, wipeRegisters] = await Promise.all(
  ["add-for-shift.mjs", "count-calls.mjs", "wipe-registers.mjs"].map(example),
);

const outputsOf = async (cases) =>
  (await built.runAll(cases.map(({ bytes, settings }) => built.compileSnippet(bytes, settings)))).map(({ output }) =>
    wordsOf(output),
  );

test("wipe-registers clears what no caller reads, and keeps a result in a flag", () => {
  const after = (use: string) =>
    built
      .compileSnippet(
        `void first() {}\nvoid f() { EAX = 1; ECX = 2; EDX = 3; $stc }\ndword g;\nvoid main() { f(); ${use} EAX = 0; ECX = 0; EDX = 0; $cmp EAX, ECX }`,
        {
          options: "/ELF --no-optimize",
          plugins: [wipeRegisters],
        },
      )
      .instructions("f")
      .slice(4, -1);
  assert.equal(after("g = ECX;"), ["xor eax, eax", "xor edx, edx"]);
  assert.equal(after("$adc g, EAX\n"), ["mov ecx, 0", "mov edx, 0"]);
});

test("random programs are right after wipe-registers and add-for-shift", async () => {
  const checker = new Checker(built, { plugins: [wipeRegisters, addForShift] });
  const failures = await checker.check(Array.from({ length: 30 }, (_, at) => at + 1)).finally(() => checker.stop());
  assert.equal(failures.map(headline), []);
});

test("so are the cases about registers", async () => {
  const jobs = jobsOf({
    filters: ["registers/"],
    modes: [32],
    optionSets: ["--verify-each"],
    plugins: [wipeRegisters],
  });
  const cases = jobs.filter(({ refusedLine }) => !refusedLine);
  assert.equal(
    await outputsOf(cases),
    cases.map(({ expected }) => expected),
  );
});

test("count-calls counts the calls of the source, and keeps the flags and the exit code", async () => {
  const text = `int fib(int n) { if (n < 2) return n; return fib(n - 1) + fib(n - 2); }
    int down(int n) { if (n == 0) return 0; return down(n - 1); }
    int carry() { $setc AL\n$movzx EAX, AL\n}
    int main() { int sum = fib(10) + down(4); $stc\ncarry(); return EAX + sum; }`;
  const cases = ["/OS", "/OC", "--no-optimize"].map((goal) =>
    built.compileSnippet(text, { options: `/ELF --verify-each ${goal}`, plugins: [countCalls] }),
  );
  for (const { output, exitCode } of await built.runAll(cases))
    assert.equal([wordsOf(output).join(" "), exitCode], ["fib 177 down 5 carry 1 main 1", 56]);
});

test("conformance cases print their values before its report", async () => {
  const printsDL = "ECX = ESP; EAX = 4; EBX = 1; EDX = 1;\n$int 0x80";
  const cases = casesFor({ format: "/ELF", printsDL, plugins: [countCalls], every: Number(process.env.EVERY ?? 12) });
  for (const [at, words] of (await outputsOf(cases)).entries()) {
    const { name, expected } = cases[at];
    assert.equal(words.slice(0, expected.length), expected, name);
    assert.match(words.slice(expected.length).join(" "), /\bcheck_char [1-9]/, name);
  }
});

test("count-calls refuses a program in which it could not report", () => {
  for (const options of ["/EXE", "/ELF /J0"]) {
    const { diagnostics } = built.tryCompile("void main() {}", { options, plugins: [countCalls] });
    assert.match(diagnostics.at(-1)!.message, "needs a 32-bit program with start-up code");
  }
});

test.run();
