// <math.h> against glibc: every special value, and seeded inputs.
import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { askGlibc, assertAgreement, between, bitsOf, hasGlibc, hexOf, inputOf, sample } from "./glibc.js";
import { programTests, programText } from "./targets.js";

const EXACT_UNARY = "sqrt fabs floor ceil trunc round rint modf frexp kinds".split(" ");
const UNARY = [
  ...EXACT_UNARY,
  ..."sin cos tan asin acos atan sinh cosh tanh exp expm1 log log10 log2 log1p cbrt".split(" "),
];
const EXACT_BINARY = ["fmod", "copysign", "fmin", "fmax"];
const BINARY = [...EXACT_BINARY, "pow", "atan2", "hypot"];
const EXACT = new Set([...EXACT_UNARY, ...EXACT_BINARY, "ldexp"]);

const request = (name: string, x: number, y = 0) => `${name} ${hexOf(bitsOf(x))} ${hexOf(bitsOf(y))}`;
const signed = (values: number[]) => values.flatMap((value) => [value, -value]);
const valueOf = (hex: string) => new Float64Array(BigUint64Array.of(BigInt(`0x${hex}`)).buffer)[0]!;

const SPECIAL = [NaN, ...signed([0, 0.5, 1, 2, 3, 65, 1e300, Infinity, Number.MIN_VALUE, Number.MAX_VALUE])];
const HARD = signed([
  0.49999999999999994,
  2.5,
  2 ** 52 + 1,
  1e-310,
  709.7,
  710.4,
  745.1,
  746,
  Math.PI,
  Math.PI / 2,
  1e22,
]).concat(signed([2 ** 20, 2 ** 20 - 1, 1 - 2 ** -53, 1 + 2 ** -52]));

function requestsOver(values: fc.Arbitrary<number>, count: number) {
  return [...UNARY, ...BINARY].flatMap((name) =>
    sample(
      fc.tuple(values, values).map(([x, y]) => request(name, x, y)),
      count,
    ),
  );
}

const everyday = (most: number) =>
  fc.tuple(between(-most, most), fc.constantFrom(1, 97, 1e3, 1e5)).map(([a, b]) => a / b);
const EVERYDAY = requestsOver(everyday(60), 8).filter((line) => !line.startsWith("fmod"));
const ALL = [
  ...UNARY.flatMap((name) => [...SPECIAL, ...HARD].map((x) => request(name, x))),
  ...BINARY.flatMap((name) => SPECIAL.flatMap((x) => SPECIAL.map((y) => request(name, x, y)))),
  ...SPECIAL.flatMap((x) => signed([0, 1, 1074, 3000]).map((y) => request("ldexp", x, y))),
  ...requestsOver(fc.oneof(everyday(99999), fc.double({ noNaN: true })), 100),
];

/** The library's numbers for EDOM and ERANGE are glibc's. */
function agreesWithin(units: bigint) {
  return (ours: string, theirs: string, asked: string) => {
    const [[bits = "0", code, second = "0"], [wanted, wantedCode, wantedSecond]] = [ours.split(" "), theirs.split(" ")];
    const name = asked.split(" ")[0]!;
    if (code !== wantedCode || !Object.is(valueOf(second), valueOf(wantedSecond!))) return false;
    const [value, expected] = [valueOf(bits), valueOf(wanted!)];
    // C leaves open which zero is the smaller.
    if (/fm[ia]/.test(name) && value === expected) return true;
    if (EXACT.has(name) || expected === 0 || !Number.isFinite(expected)) return Object.is(value, expected);
    const distance = BigInt(`0x${bits}`) - BigInt(`0x${wanted}`);
    return distance <= units && -distance <= units;
  };
}

const runs = programTests(test);
// DOSBox's coprocessor has only 53 bits and an inexact remainder, and QEMU's sine goes through a double. Wine uses the real one.
const TARGETS = [
  ["/W32C", ALL, 1n],
  ["/ELF /OC", EVERYDAY, 2n],
  ["/WASM", ALL, 1n],
  ["/COM", EVERYDAY, 100_000n],
] as const;
for (const [options, requests, units] of hasGlibc(test) ? TARGETS : []) {
  runs("agrees with glibc", programText("math-agreement.c--"), { options, input: inputOf(requests) }, ({ output }) =>
    assertAgreement(requests, output, askGlibc("math-agreement.c", requests), agreesWithin(units)),
  );
}

// The double nearest to a multiple of a right angle. glibc is 8 units off here, so the value is from exact fractions.
runs(
  "cos at its hardest",
  programText("math-agreement.c--"),
  { options: "/ELF", input: request("cos", 6381956970095103 * 2 ** 797) },
  ({ output }) => assert.is(output, "bc214ae72e6ba22f 0 0\n"),
);

test.run();
