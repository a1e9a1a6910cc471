import { test } from "uvu";
import * as assert from "uvu/assert";
import { compileSnippet } from "../support/index.js";
import { BUILDS, instantiate, outputsOf } from "./support.js";

/** Runs assembly with `x` in st(0) and `y` in st(1), and gives st(0). */
const computing = (code: string): ((x: number, y?: number) => number) =>
  instantiate(
    `struct Ten { byte part[10]; } wide; word mode; long whole;
    double _export f(double x, y) { $fld y $fld x\n asm {\n${code.replaceAll(";", "\n")}\n} $fstp x $finit\n return x; }`,
    "/7 --no-optimize",
  ).f;

const spread = (limit: number) => Array.from({ length: 2001 }, (_, at) => ((at - 1000) / 1000) ** 3 * limit);
const POSITIVE = [5e-324, 1e-310, ...spread(700).map(Math.exp), ...spread(0.4).map((x) => 1 + x)];

function assertNear(code: string, expected: (x: number, y: number) => number, points: number[], y = 1) {
  const f = computing(code);
  for (const x of points) {
    const [got, wanted] = [f(x, y), expected(x, y)];
    const isNear = Object.is(got, wanted) || Math.abs(got - wanted) <= 3 * Number.EPSILON * Math.abs(wanted);
    assert.ok(isNear, `${code} of ${x} and ${y} is ${got}, not ${wanted}`);
  }
}

function assertSame(code: string, expected: (x: number, y: number) => number, points: number[], others = [1]) {
  const f = computing(code);
  for (const x of points)
    for (const y of others) assert.ok(Object.is(f(x, y), expected(x, y)), `${code} of ${x} and ${y} is ${f(x, y)}`);
}

const ODD = [0, -0, 1, -1, 2.5, -7.25, 1e300, -1e-300, 5e-324, Number.MAX_VALUE, Infinity, -Infinity, NaN];

test("the transcendental instructions are within three units of the last place", () => {
  const angles = [...spread(7), ...spread(1e6), Math.PI, Math.PI / 2, Infinity, NaN];
  assertNear("fsin", Math.sin, angles);
  assertNear("fcos", Math.cos, angles);
  assertNear("fptan; fstp ST(0)", Math.tan, angles);
  assertNear("fsincos; fdivp ST(1), ST(0)", Math.tan, angles);
  for (const y of ODD) assertNear("fpatan", (x) => Math.atan2(y, x), [...spread(20), ...ODD], y);
  assertNear("fyl2x", (x) => 3 * Math.log2(x), [...POSITIVE, ...ODD], 3);
  assertNear("fyl2xp1", (x) => Math.log1p(x) / Math.LN2, spread(0.29));
  assertNear("f2xm1", (x) => Math.expm1(x * Math.LN2), spread(1));
});

test("a large angle is reduced, and one past the x87's limit is left as it is", () => {
  const f = computing("fsin");
  for (const angle of [1e7, -3e11, 1e15]) assert.ok(Math.abs(f(angle) - Math.sin(angle)) < 1e-14);
  assert.is(f(1e19), 1e19);
});

test("remainders, scaling and decimals are exact", () => {
  assertSame("fprem", (x, y) => x % y, [...ODD, 1e22, 17], [...ODD, 3, 0.1]);
  assertSame("fprem1", (x) => ({ 5: 1, 7: -1, 7.5: -0.5, [-3]: 1 })[x]!, [5, 7, 7.5, -3], [2]);
  assertSame("fscale", (x, y) => x * 2 ** Math.trunc(y), ODD, [0, 3.9, -3.9, 1000, -1030]);
  assertSame("fxtract; fscale", (x) => x, [...POSITIVE, -7.25]);

  assertSame("fbstp wide; fbld wide", (x) => x, [0, -1, 1234567890123456, -999]);
});

test("ten bytes hold a value as the x87 writes it", () => {
  // C-- has no such type, so a pass gives the operands their size.
  const widened = (node) =>
    node.operands?.[0]?.symbol?.name === "wide" ? { ...node, operands: [{ ...node.operands[0], size: 10 }] } : node;
  const widen = { name: "widen", onProcedure: ({ nodes }) => nodes.map(widened) };
  const plugin = { name: "widen", apply: ({ hooks }) => hooks.lowered.tap("widen", (passes) => passes.add(widen)) };
  const { bytes } = compileSnippet(
    "double _export wide[2];\ndouble _export f(double x) { $fld x $fstp wide $fld wide $fstp x\n return x; }",
    { options: "/WASM --no-optimize", plugins: [plugin] },
  );
  const { f, wide, memory }: any = new WebAssembly.Instance(new WebAssembly.Module(bytes)).exports;
  for (const x of [...ODD, ...POSITIVE]) assert.ok(Object.is(f(x), x), `${x}`);
  f(-2.5);
  assert.is(Buffer.from(memory.buffer, wide.value, 10).toString("hex"), "00000000000000a000c0");
});

test("the control word chooses how integers are rounded", () => {
  const nearest = (x: number) => (Math.abs(x % 1) === 0.5 ? 2 * Math.round(x / 2) : Math.round(x));
  [nearest, Math.floor, Math.ceil, Math.trunc].forEach((round, mode) => {
    const setting = `mov mode, ${0x37f | (mode << 10)}; fldcw mode`;
    assertSame(`${setting}; frndint`, round, [0.5, 1.5, 2.5, -2.5, -1.2, 7.9, 1e30]);
    const stored = (x: number) => (Math.abs(x) < 2 ** 31 ? round(x) : -(2 ** 31));
    assertSame(`${setting}; fistp whole; fild whole`, stored, [2.5, -2.5, 7.9, 3e9, -3e9, NaN]);
  });
});

test("the stack, the comparisons and the status word are the processor's", async () => {
  const arithmetic = ["add", "sub", "subr", "mul", "div", "divr"].flatMap((stem) =>
    ["", " ST(2)", " ST(0), ST(2)", " ST(2), ST(0)", "p ST(2), ST(0)", " single"]
      .map((operands) => `f${stem}${operands}`)
      .concat(`fi${stem} half`),
  );
  const moves = ["fxch", "fxch ST(2)", "fst ST(2)", "fstp ST(1)", "fld ST(2)", "fchs", "fabs", "fld1", "fisttp whole"];
  const tests = ["fcom", "fcomp ST(2)", "fcompp", "fucom ST(0)", "fcom single", "ficomp half", "ftst", "fxam", "fprem"];
  const flagged = ["fcomi ST(2)", "fucomip ST(1)", "fcom\nfnstsw AX\nsahf", "fcom ST(0)\nfnstsw AX\nsahf"].flatMap(
    (code) => ["b", "e", "be", "u", "nb", "nbe"].map((ending) => `${code}\nfcmov${ending} ST(0), ST(2)`),
  );
  const cases = [...arithmetic, ...moves, ...tests, ...flagged];
  const { optimised, plain, x86 } = await outputsOf(`
    float given[5] = { 64.0, 0.5, -8.0, 32.0, 2.0 }, single = 4.0; short half = -2; long whole; word status;
    void fill() { $finit\n for (EBX = 0; EBX < 20; EBX += 4) $fld DSFLOAT[EBX + #given] }
    void dump(dword mask) {
      dword sum = 0; float value;
      $fnstsw status
      for (dword at = 0; at < 3; at++) { $fstp value\n sum = sum * 31 + DSDWORD[#value]; }
      showhex(sum + (status & mask));
    }
    void main() {
      ${cases.map((code) => `fill(); asm {\n${code}\n} dump(${tests.includes(code) ? 0x7d00 : 0x3800});`).join("\n")}
    }`);
  assert.is(x86.length, cases.length);
  assert.equal(
    cases.filter((_, at) => optimised[at] !== x86[at] || plain[at] !== x86[at]),
    [],
  );
});

test("a running value survives a call, and a float keeps its bits in a local", () => {
  for (const options of BUILDS) {
    const { sum, bits } = instantiate(
      `double _export sum(long n) { double x = n; if (n == 0) return 0.0; return x / 3.0 + sum(n - 1); }
      dword _export bits(float x) { union { float f; dword d; word w[2]; }; f = x * 2.0; w[0] = 0x1234; f = -f; return d; }`,
      options,
    );
    assert.is(sum(3), 1 + (2 / 3 + 1 / 3));
    assert.is(bits(1) >>> 0, 0xc0001234);
  }
});

test.run();
