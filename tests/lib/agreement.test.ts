// The portable functions against glibc and Wine's msvcrt, on seeded inputs.
import fc from "fast-check";
import { test } from "uvu";
import { runWindows, withWine } from "../support/wine.js";
import {
  askGlibc,
  assertAgreement,
  between,
  bitsOf,
  hasGlibc,
  hexOf,
  inputOf,
  joined,
  oneOf,
  sample,
  textOf,
} from "./glibc.js";
import { build, programTests, programText } from "./targets.js";

const anyBits = fc.oneof(fc.bigInt(0n, 2n ** 64n - 1n), fc.bigInt(0n, 300n));
const everyday = fc.tuple(between(-99999, 99999), oneOf(1, 8, 100, 1000, 1e7)).map(([a, b]) => a / Number(b));
const finite = fc.oneof(everyday, everyday, fc.double({ noNaN: true, noDefaultInfinity: true }));
const double = (values: fc.Arbitrary<number>) => values.map((value) => hexOf(bitsOf(value)));
const layout = joined(oneOf("%"), textOf("-+ #0", 3), oneOf("", 1, 9, 25), oneOf("", "", ".", ".0", ".1", ".5", ".20"));
const sign = oneOf("", "", "-", "+", " \t", " -");

/** The exact middle between a double and the next, and a hair to either side of it. */
const nearTie = fc
  .tuple(fc.bigInt(0n, 2n ** 52n - 1n), between(0, 2046), oneOf(-1, 0, 1))
  .map(([fraction, field, hair]) => {
    const middle = 2n * (field ? fraction + 2n ** 52n : fraction) + 1n;
    const twos = Math.max(field, 1) - 1076;
    const whole = twos < 0 ? middle * 5n ** BigInt(-twos) : middle << BigInt(twos);
    return `d0:${whole * 10n ** 30n + BigInt(hair)}e${Math.min(twos, 0) - 30}`;
  });

const EDGES = ["0", "-0", "1e", ".e1", "-.5.5", "4.9e-324", "2.4703282292062327e-324", "2.4703282292062328e-324"]
  .concat(["2.2250738585072014e-308", "1.7976931348623158e308", "1.7976931348623159e308", "1e99999", "1e-99999"])
  .concat(["0e99999", "9007199254740993", "INF", "-infinity", "infinit", "nan", `0.${"0".repeat(900)}1e901`])
  .concat(["9".repeat(1000), `${"9".repeat(1000)}e-1320`, `${"9".repeat(1000)}e-1400`, `${"1".repeat(1000)}e-999`]);

const REQUESTS = [
  ...EDGES.map((text) => `d0:${text}`),
  ...sample(nearTie, 40),
  ...sample(
    joined(
      oneOf("d0:"),
      sign,
      textOf("0123456789", 12),
      oneOf("", "."),
      textOf("0123456789", 12),
      oneOf("", "e", "E-", "e+"),
      between(0, 330),
    ),
    200,
  ),
  ...sample(
    joined(
      oneOf("l", "u"),
      oneOf(0, 0, 2, 8, 10, 10, 16, 36),
      oneOf(":"),
      sign,
      oneOf("", "", "0", "0x", "0X"),
      textOf("0011234789aFz ", 12),
    ),
    300,
  ),
  ...sample(
    joined(
      oneOf("l10:", "u10:"),
      sign,
      fc.tuple(oneOf(31, 32), between(-2, 2)).map(([n, d]) => 2 ** Number(n) + d),
    ),
    40,
  ),
  ...sample(joined(oneOf("a0:"), sign, textOf("0123456789", 18), textOf("x .", 1)), 80),
  ...sample(joined(oneOf("p0:"), layout, oneOf("h", "l", "ll"), oneOf(..."diuoxX"), anyBits.map(hexOf)), 400),
  ...sample(
    joined(
      oneOf("p0:"),
      layout,
      oneOf(..."eEfgG"),
      double(fc.oneof(finite, finite, oneOf(Infinity, -Infinity, 0).map(Number))),
    ),
    400,
  ),
  ...sample(joined(oneOf("s0:%"), oneOf("", "-"), oneOf("", 3, 14), oneOf("", ".0", ".4", ".30"), oneOf("s|")), 30),
  ...sample(joined(oneOf("g"), between(1, 17), oneOf(":"), double(finite)), 80),
  ...sample(joined(oneOf("e", "f"), between(1, 25), oneOf(":"), double(finite)), 120),
  ...sample(
    joined(
      oneOf("q"),
      between(0, 20),
      oneOf(":"),
      fc.array(between(-20, 20), { maxLength: 60, size: "max" }).map((list) => list.join(" ")),
    ),
    60,
  ),
  ...sample(
    joined(oneOf("c"), between(0, 4), oneOf(":"), textOf("abAB_\xe9", 6), oneOf(","), textOf("abAB_\xe9", 3)),
    150,
  ),
];
// Under DOS a longer extension is cut.
const PATHS = sample(joined(oneOf("", "", "c:", "Z:"), textOf("ab.\\/", 8)), 300).filter(
  (line) => !/\.[ab]{4,}$/.test(line),
);

const runs = programTests(test);

let fromGlibc: string | undefined;
for (const options of hasGlibc(test) ? ["/COM", "/ELF", "/WASM"] : []) {
  runs("agrees with glibc", programText("agreement.c--"), { options, input: inputOf(REQUESTS) }, ({ output }) =>
    assertAgreement(REQUESTS, output, (fromGlibc ??= askGlibc("agreement.c", REQUESTS))),
  );
}

let fromMsvcrt: string | undefined;
for (const options of withWine(test) === test ? ["/COM", "/W32C"] : []) {
  const [text, input] = [programText("path-agreement.c--"), inputOf(PATHS)];
  runs("agrees with msvcrt", text, { options, input }, ({ output }) =>
    assertAgreement(PATHS, output, (fromMsvcrt ??= runWindows(build(text, "/W32C /D=MSVCRT"), { input }).output)),
  );
}

test.run();
