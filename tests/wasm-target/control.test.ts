// Jumps of every shape become blocks and loops.
import { spawnSync } from "node:child_process";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { compileSnippet, withTool } from "../support/index.js";
import { BUILDS, instantiate } from "./support.js";

function randomFrom(seed: number) {
  let state = seed;
  return (limit: number) => ((state = (Math.imul(state, 1103515245) + 12345) | 0) >>> 8) % limit;
}

/** Each block mixes its number into a sum, and a bit of that sum says whether it jumps. */
function maze(targets: number[]) {
  const blocks = targets.map(
    (target, at) =>
      `b${at}: sum = sum * 69069 + ${at + 1}; fuel--; if (!fuel) return sum; if (sum & 0x1000) goto b${target};`,
  );
  const walk = (sum: number, fuel: number) => {
    for (let at = 0; at < targets.length; at = sum & 0x1000 ? targets[at] : at + 1) {
      sum = (Math.imul(sum, 69069) + at + 1) | 0;
      if (--fuel === 0) break;
    }
    return sum;
  };
  return { text: `dword _export f(dword sum, fuel) {\n${blocks.join("\n")}\nreturn sum; }`, walk };
}

function assertWalks(targets: number[], builds = BUILDS) {
  const { text, walk } = maze(targets);
  for (const options of builds) {
    const { f } = instantiate(text, options);
    for (let seed = 0; seed < 20; seed++) assert.is(f(seed * 7919, 5000), walk(seed * 7919, 5000), `${targets}`);
  }
}

test("random gotos go where they are sent", () => {
  for (let seed = 1; seed <= 20; seed++) {
    const [random, length] = [randomFrom(seed), 2 + (seed % 20)];
    assertWalks(
      Array.from({ length }, () => random(length)),
      [BUILDS[seed % 2]],
    );
  }
});

test("thousands of gotos, tangled or nested, overflow no stack", () => {
  const [random, length] = [randomFrom(5), 2000];
  for (const target of [() => random(length), (at) => Math.min(at, length - 1 - at)])
    assertWalks(
      Array.from({ length }, (_, at) => target(at)),
      ["--no-optimize"],
    );
});

const wabt = withTool(test, "wasm2wat");
const textOf = (source: string) =>
  spawnSync("wasm2wat", ["-"], { input: compileSnippet(source, { options: "/WASM" }).bytes, encoding: "utf8" }).stdout;
const count = (text: string, word: RegExp) => text.match(new RegExp(word, "g"))?.length ?? 0;

wabt("only a loop with two entries gets a dispatcher", () => {
  assert.is(count(textOf(maze([0, 1, 1, 0, 5, 0]).text), /br_table/), 0);
  assert.is(count(textOf(maze(Array.from({ length: 400 }, (_, at) => Math.max(at - 1, 0))).text), /br_table/), 0);
  const mixed = textOf(maze([0, 3, 4, 2, 4]).text);
  assert.is(count(mixed, /br_table/), 1);
  assert.is(count(mixed, /loop/), 3);
});

wabt("a switch becomes a table, and a plain function touches no memory", () => {
  const text = textOf(`long fib(long n) { if (n < 2) return n; return fib(n - 1) + fib(n - 2); }
    long _export f(long n) { switch (n) { case 1: return 5; case 2: return fib(9); case 4: return 1; case 5: return fib(n); } return 0; }`);
  assert.is(count(text, /br_table/), 1);
  assert.is(count(text, /load|store|popcnt/), 0);
});

for (const options of BUILDS) {
  test(`a switch finds each case and its default [${options}]`, () => {
    const { f } = instantiate(
      "long _export f(long n) { switch (n) { case -2: return 10; case 0: case 1: return 11; case 3: return 12; case 4: return 13; } return 14; }",
      options,
    );
    assert.equal(
      [-(2 ** 31), -3, -2, -1, 0, 1, 2, 3, 4, 5].map((n) => f(n)),
      [14, 14, 10, 14, 11, 11, 14, 12, 13, 14],
    );
  });

  test(`functions that jump to each other use no stack [${options}]`, () => {
    const { f } = instantiate(
      `void odd();
      void even() { EAX = 1; if (ECX != 0) { ECX--; $jmp odd } }
      void odd() { EAX = 0; if (ECX != 0) { ECX--; $jmp even } }
      dword _export f(dword n) { ECX = n; even(); return EAX; }`,
      options,
    );
    assert.equal([f(3_000_000), f(3_000_001)], [1, 0]);
  });

  test(`jumps through pointers reach labels and functions [${options}]`, () => {
    const { pick, forward } = instantiate(
      `dword arms[2];
      dword _export pick(dword n) { arms[0] = #zero; arms[4] = #one; EAX = arms[n]; $jmp EAX\n zero: return 70; one: return n + 80; }
      dword less(dword a, b) { return a - b; }
      dword target = #less;
      void relay() { $jmp target }
      dword _export forward(dword n) { $push n $push 3 $call relay\n return EAX; }`,
      options,
    );
    assert.equal([pick(0), pick(1), forward(10)], [70, 81, 7]);
  });
}

test.run();
