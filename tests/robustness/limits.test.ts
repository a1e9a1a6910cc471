// Every case runs in one child process, which has three quarters of Node's usual stack and may not reach 1 GB.
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { LIMITS, TOTALS } from "../../core/syntax/limits.js";
import { Project } from "../cli/command.js";
import { ROOT, temporaryFolder } from "../support/index.js";
import { doubling, NESTED, program, repeat } from "./shapes.js";

const CAPS = ["--max-old-space-size=900", "--stack-size=738", "--expose-gc"];
const cases: object[] = [];
let outcomes;

function runCases() {
  const file = path.join(temporaryFolder({ "cases.json": JSON.stringify(cases) }), "cases.json");
  const args = [...CAPS, path.join(import.meta.dirname, "capped.mjs"), file];
  return JSON.parse(execFileSync(process.execPath, args, { encoding: "utf8" }));
}

/** With no `message` the program must compile. */
function check(name: string, text: string, message?: RegExp, { options = "", files = {} } = {}) {
  const index = cases.push({ files: { "main.c--": text, ...files }, options }) - 1;
  test(`${name}: ${message ? "refused" : "compiles"}`, () => {
    const { exitCode, errors, megabytes } = (outcomes ??= runCases())[index];
    assert.equal([exitCode, errors.length], message ? [13, 1] : [0, 0], errors.join("\n"));
    if (message) assert.match(errors[0], message);
    assert.ok(megabytes < 1024, `${megabytes} MB`);
  });
}

const { nesting } = LIMITS;
const TOO_DEEP = new RegExp(`nested more than ${nesting} deep`);
for (const [name, make] of Object.entries(NESTED)) {
  check(`${name} at the limit`, make(nesting), undefined, { options: "/W /LST" });
  check(`${name} past the limit`, make(nesting + 1), TOO_DEEP);
}
check("a hundred thousand parentheses", NESTED.parentheses(100_000), TOO_DEEP);
check("segments before one variable", program(`a = ${"ES:".repeat(5000)}b;`), TOO_DEEP);
const indices = (depth: number, inner: string) => "t[".repeat(depth) + inner + "]".repeat(depth);
const deepDefinition = `\n#define N 1 + ${"(".repeat(90)}1${")".repeat(90)}\n`;
check("a deep #define in a deep expression", program(`a = ${indices(90, `${deepDefinition}a`)};`), TOO_DEEP);
const expandedAt = (depth: number) =>
  program(`a = ${indices(depth, "@G()")};`, `:int G() { a = ${indices(99, "a")}; }`);
check("the deepest body, expanded at the deepest place", expandedAt(LIMITS.nestingOfDeferred - 2));
check("an expansion past that place", expandedAt(LIMITS.nestingOfDeferred - 1), /expansions and sizes that lead here/);
const sizes = repeat(1000, (n) => `:byte z${n + 1}[] = { sizeof(z${n}) };\n`);
check(
  "a chain of sizes",
  program("a = sizeof(z1000);", `:byte z0 = 1;${sizes}`),
  /expansions and sizes that lead here/,
);
const choices = (count: number, last: string) => "a ? 1 : ".repeat(count) + last;
const C_RULES = { options: "--c-precedence" };
check("two hundred choices", program(`a = ${choices(200, "b")};`), undefined, C_RULES);
check("choices in choices", program(`a = ${choices(200, `(${choices(200, "b")})`)};`), /expanded and grouped/, C_RULES);
const addresses = (steps: number) => program("a = #z;", `dword z = #a${" ^ #b".repeat(steps)};`);
check("arithmetic on addresses at the limit", addresses(LIMITS.addressSteps));
check("arithmetic on addresses past the limit", addresses(10_000), /steps of arithmetic on addresses/);

const macroChain = (depth: number) =>
  program("a = M0;", repeat(depth, (n) => `#define M${n} M${n + 1} + a\n`) + `int M${depth};`);
check("macros in macros at the limit", macroChain(LIMITS.macroDepth));
check("macros in macros past the limit", macroChain(LIMITS.macroDepth + 2), /macros are nested more than/);
const macros = (levels: number, first: string) =>
  doubling(levels, `#define M0 ${first}`, (name, earlier) => `#define ${name} ${earlier} ${earlier}`);
check("a macro that doubles", program("M60", macros(60, "a++;")), /this macro expands to more than/);
check(
  "arguments that double",
  program(`${"D(".repeat(60)}a++;${")".repeat(60)}`, "#define D(x) x x"),
  /expands to more/,
);
check("a string that doubles", program("a = M15;", macros(15, `"${"x".repeat(9000)}"`)), /string can have at most/);
check("many large expansions", program("M15 ".repeat(99), macros(15, "")), /tokens that come from macros/);

const functions = (levels: number, words: string, call: string, first = "a++;") =>
  doubling(
    levels,
    `${words} M0() { ${first} }`,
    (name, earlier) => `${words} ${name}() { ${`${call}${earlier}();`.repeat(2)} }`,
  );
const longSum = `a = 1${"+1".repeat(5000)};`;
check("'@' that doubles", program("@M30();", functions(30, ":void", "@", ";".repeat(50))), /more than \d+ statements/);
check("'@' that doubles a long statement", program("@M30();", functions(30, ":void", "@", longSum)), /tokens once its/);
check("'inline' that doubles", program("M30();", functions(30, "inline void", "")), undefined, {
  options: "/OS",
});
const chain = (depth: number) =>
  program(
    "@G1();",
    repeat(depth, (n) => `:void G${n + 1}() { ${n + 1 < depth ? `@G${n + 2}();` : "a++;"} }`),
  );
check("'@' in '@' at the limit", chain(LIMITS.expansionDepth));
check("'@' in '@' past the limit", chain(LIMITS.expansionDepth + 1), /expansions are nested more than/);
check(
  "a recursive '@'",
  program("@G();", ":void H() { @G(); } :void G() { @H(); }"),
  /cannot be expanded inside itself/,
);
check("a struct in itself", program("", "struct S { int m; S inner; };"), /cannot contain itself/);

const include = (name: string) => `#include "${name}"\n`;
const headers = (count: number, make: (next: string) => string, last = "") => ({
  ...Object.fromEntries(Array.from({ length: count }, (_, n) => [`${n}.h`, make(include(`${n + 1}.h`))])),
  [`${count}.h`]: last,
});
const withHeaders = program("", include("0.h"));
check("includes at the limit", withHeaders, undefined, { files: headers(LIMITS.includeDepth - 1, (next) => next) });
const again = (files) => ({ options: "/CRI-", files });
check(
  "an include cycle",
  withHeaders,
  /include itself with no guard/,
  again(headers(1, (next) => next, include("0.h"))),
);
check("includes that double", withHeaders, /tokens to read/, again(headers(40, (next) => next + next)));

const TOO_MUCH_DATA = /more than 64 MB of initialised data/;
check("data at the limit", program("a = #z;", `z: $db ${LIMITS.dataBytes - 100} dup 1`));
check("a huge dup", program("", "$dd 2000000000 dup 1"), TOO_MUCH_DATA);
check("a huge dup of a string", program("", '$db 100000000 dup "ab"'), TOO_MUCH_DATA);
check("a huge initialised array", program("", "byte z[2000000000] = 1;"), TOO_MUCH_DATA);
check("a long string, used often", program("f(S);".repeat(999), `#define S "${"x".repeat(1e6)}"`), TOO_MUCH_DATA);
check("a huge dup of an address", program("", "$dd 9000000 dup #a"), /addresses in its data/);
check("the largest array", program("z[a] = 1;", `byte z[${LIMITS.variableBytes}];`));
check("a larger array", program("", "dword z[0x20000000];"), /this array takes 2147483648 bytes/);
check(
  "arrays past 4 GB",
  program("a = z + y + w;", "byte z[0x70000000], y[0x70000000], w[0x70000000];"),
  /last 32-bit address/,
);
const structs = (levels: number) =>
  doubling(levels, "struct M0 { byte m; };", (name, earlier) => `struct ${name} { ${earlier} m, n; };`);
check("a struct that doubles", program("", structs(60)), /this struct takes more than/);
check("a value for each member of a huge struct", program("", `${structs(25)} M25 z[] = 1;`), /only 0 can fill/);
const heirs = `struct S { ${repeat(2000, (n) => `int m${n};`)} }; ${repeat(2000, (n) => `struct S${n} : S {};`)}`;
check("many heirs of a wide struct", program("", heirs), /inherited members/);
check(
  "padding past the largest image",
  program("", "$db 1\n#align 65536\n".repeat(4100)),
  /more than the limit of 256 MB/,
);

check("too many tokens", ";".repeat(8 << 20), /tokens in its files/);
check("too many instructions", program(`q = q${" / q".repeat(100_000)};`), /more than \d+ instructions/);
check("many pushes of the packing", program("", "#pragma pack(push, 1)\n".repeat(50_000)));
check("a long name", program(`${"n".repeat(1e6)} = 1;`), /a name can have at most/);
check("many comments with no end", "/* ".repeat(300_000), /this comment has no end/);
check("many escaped quotes in skipped text", `${program("")}\n#if 0\n"${'\\"'.repeat(300_000)}\n#endif`);

for (const [name, megabytes, text] of [
  ["big.h", 32, '#include "big.h"'],
  ["big.bin", 256, 'byte z = FROM "big.bin";'],
] as const) {
  test(`a file of more than ${megabytes} MB is refused: ${text}`, async () => {
    const project = new Project({ "a.c--": `${text}\nvoid main() {}`, [name]: "" });
    fs.truncateSync(project.at(name), (megabytes << 20) + 1);
    const { exitCode, stderr } = await project.run("a.c--");
    assert.is(exitCode, 2);
    assert.match(stderr, `limit of ${megabytes} MB`);
  });
}

const responses = (count: number, copies: number) =>
  Object.fromEntries(
    Array.from({ length: count + 1 }, (_, n) => [`r${n}`, n < count ? `@r${n + 1} `.repeat(copies) : ""]),
  );
for (const [name, files, message] of [
  ["response files that double", responses(12, 2), "at most 1000 times"],
  ["a chain of response files", responses(1000, 1), "at most 1000 times"],
  ["a long line of options", { r0: `/D${"a".repeat(9e6)}` }, "at most 1 MB"],
  ["many options", { r0: "/DA\n".repeat(20_001) }, "at most 20000 words"],
] as const) {
  test(`${name}: refused`, async () => {
    const { exitCode, stderr } = await new Project(files).run("a.c-- @r0");
    assert.is(exitCode, 6);
    assert.match(stderr, message);
  });
}

test("docs/limits.md gives every limit", () => {
  const page = fs.readFileSync(path.join(ROOT, "docs", "limits.md"), "utf8");
  for (const limit of [...Object.values(LIMITS), ...Object.values(TOTALS).map(([most]) => most)])
    assert.match(page, limit % 2 ** 20 ? `| ${limit.toLocaleString("en")} ` : `| ${limit >> 20} MB `);
});

test.run();
