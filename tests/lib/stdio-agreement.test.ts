// Streams, scanf, the calendar and the kinds of character against glibc, on seeded inputs.
import fc from "fast-check";
import { test } from "uvu";
import { askGlibc, assertAgreement, between, hasGlibc, inputOf, joined, oneOf, sample, textOf } from "./glibc.js";
import { programTests, programText } from "./targets.js";

const spaced = (...parts: fc.Arbitrary<unknown>[]) => fc.tuple(...parts).map((values) => values.join(" "));
const several = (item: fc.Arbitrary<string>, maxLength: number) =>
  fc.array(item, { minLength: 1, maxLength, size: "max" }).map((items) => items.join(""));

// Every size is spelt out, since an int has 16 bits under DOS. No number overflows a long, which C leaves open.
const width = oneOf("", "", "", 1, 2, 3, 5);
const integer = fc.tuple(
  joined(width, oneOf("hh", "h", "l", "ll"), oneOf(..."diuoxX")),
  joined(oneOf("", "", "-", "+", "0", "0x", "-0X"), textOf("01234789aF", 6), oneOf(" ", ",", "g")),
);
const real = fc.tuple(
  joined(width, oneOf("", "l"), oneOf(..."efgEG")),
  fc.oneof(
    joined(
      oneOf("", "-", "+"),
      textOf("0159", 4),
      oneOf("", "."),
      textOf("0159", 3),
      oneOf(" ", "e ", "e+ ", "E-2 ", "e40 "),
    ),
    oneOf("inf ", "-Infinity ", "NaN ", "- "),
  ),
);
const words = fc.tuple(
  joined(width, oneOf("s", "c", "[a-c]", "[^b ]", "[]a]", "[^]]", "[a-]", "[-b]", "[c-a]")),
  textOf("abc-] \xe9", 5),
);
const field = fc.tuple(
  oneOf("", "", " ", ","),
  oneOf("%", "%", "%*"),
  fc.oneof(integer, real, words),
  oneOf("", " ", "\t,"),
);
const scan = fc.array(field, { minLength: 1, maxLength: 3 }).map((fields) => {
  const pattern = fields.map(([before, mark, [conversion]]) => before + mark + conversion).join("");
  return `s${pattern}%hn|${fields.map(([before, , [, text], space]) => (space === "\t," ? space : before + space) + text).join("")}`;
});

/** The middle between a float and the next, and a hair to either side that a double cannot show. */
const nearTie = fc
  .tuple(between(0, 2 ** 23 - 1), between(0, 254), oneOf(-1, 0, 1))
  .map(([fraction, exponent, hair]) => {
    const middle = BigInt(2 * (exponent ? fraction + 2 ** 23 : fraction) + 1);
    const twos = Math.max(exponent, 1) - 151;
    const whole = twos < 0 ? middle * 5n ** BigInt(-twos) : middle << BigInt(twos);
    return `s%f|${whole * 10n ** 30n + BigInt(hair)}e${Math.min(twos, 0) - 30}`;
  });

const SCAN_EDGES = [
  "%hd|",
  "%hd| ",
  " |",
  "|a",
  "a|",
  "a|b",
  "%%%hd| %5",
  "%%|",
  "%*hd%hd|1",
  "%hd%hd|1",
  "%hd|-",
  "%c|",
]
  .concat(["%3c|ab", "%hn|", "%hd %hn|1  ", "%lli|-9223372036854775808", "%llu|18446744073709551615", "%[a|a", "%|a"])
  .concat(["%f|3.4028235e38", "%f|3.4028236e38", "%f|1e999", "%f|7e-46", "%f|7.1e-46", "%f|-0", "%lf|1e-320", "%lf|."])
  .concat([`%lf|${"9".repeat(900)}e-900`, "%lf|1e99999999999", "%lf|1..2", "%f|infin", "%f|na"]);

// C asks for a seek between reading and writing.
const amount = fc.oneof(between(0, 20), between(400, 1500), oneOf(512, 4096, 4097));
const seek = joined(oneOf(" c", " e", " e"), amount, oneOf("", "", " s0"), oneOf(" c0"));
const reading = several(fc.oneof(joined(oneOf(" r", " l"), amount), oneOf(" g0", " u0", " t0", " f0")), 4);
const writing = several(fc.oneof(joined(oneOf(" w"), amount), oneOf(" p0", " t0", " f0")), 4);
const session = joined(
  oneOf("fr+b", "fw+b", "fa+b"),
  oneOf("", "", " b1", " b7", " b300"),
  several(joined(seek, fc.oneof(reading, writing)), 6),
);

const moment = fc.oneof(
  between(-(2 ** 31), 2 ** 31 - 1),
  between(0, 67).chain((year) => between(-6, 6).map((day) => year * 31557600 + day * 86400)),
);
const near = (most: number) => fc.oneof(between(0, most), between(-30000, 30000));

const REQUESTS = [
  ...SCAN_EDGES.map((text) => `s${text}`),
  ...sample(scan, 300),
  ...sample(nearTie, 60),
  ...sample(session, 40),
  ...[-(2 ** 31), -1, 0, 951782400, 2 ** 31 - 1].map((seconds) => `t${seconds}`),
  ...sample(joined(oneOf("t"), moment), 100),
  ...sample(
    joined(oneOf("k"), spaced(between(-5, 145), between(-30, 30), near(31), near(23), near(59), near(59))),
    150,
  ),
  ...["138 0 19 3 14 7", "138 0 19 3 14 8", "1 11 13 20 45 52", "1 11 13 20 45 51", "30000 0 1 0 0 0"].map(
    (text) => `k${text}`,
  ),
  ...Array.from({ length: 14 }, (_, size) => `n${size}`),
  ...Array.from({ length: 257 }, (_, code) => `c${code - 1}`),
];

const runs = programTests(test);
let expected: string | undefined;
for (const options of hasGlibc(test) ? ["/COM", "/ELF", "/WASM"] : []) {
  runs("agrees with glibc", programText("stdio-agreement.c--"), { options, input: inputOf(REQUESTS) }, ({ output }) =>
    assertAgreement(REQUESTS, output, (expected ??= askGlibc("stdio-agreement.c", REQUESTS))),
  );
}

test.run();
