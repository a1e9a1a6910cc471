// Holds every name of <windows.h> against mingw-w64.
import { suite } from "uvu";
import * as assert from "uvu/assert";
import { constantNamed, functionNamed, macroNamed, TABLES } from "../../../formats/windows/api/tables.js";
import { compileSnippet, withTool } from "../../support/index.js";
import { tool } from "./support.js";

const test = suite("the tables of the Windows API");
const GCC = "i686-w64-mingw32-gcc";
const withGcc = withTool(test, GCC);
const INCLUDES = "stddef windows windowsx commctrl richedit shlobj tlhelp32 winres".replace(
  /(\w+) ?/g,
  "#include <$1.h>\n",
);
const MARK = Buffer.from("0123456789abcdef", "hex");

const gcc = (args, text) =>
  tool(GCC, ["-w", "-fmax-errors=5", ...args, "-o", "out", "a.c"], { "a.c": INCLUDES + text }).read("out");
const expanded = (names) =>
  String(gcc(["-E", "-P"], `@${names.join("@")}`))
    .split("@")
    .slice(-names.length);
const built = (text) => compileSnippet(`#include <windows.h>\n${text}\nvoid main() {}`, { options: "/W32 /AS=8" });

/** Has both compilers store the value of each expression. A pair is its spelling in C-- and in C. */
function assertAgreement(expressions: (string | [string, string])[], fewest: number) {
  const pairs = expressions.map((each) => (typeof each === "string" ? [each, each] : each));
  const table = (items) => `table[] = {0x67452301, 0xEFCDAB89,\n${items.join(",\n")}};`;
  const [ours, theirs] = [
    Buffer.from(built(`dword ${table(pairs.map(([text]) => text))}`).bytes),
    gcc(["-c"], `enum other { other };\nDWORD ${table(pairs.map(([, text]) => `(DWORD)(${text})`))}`),
  ].map((file) => new DataView(file.buffer, file.byteOffset + file.indexOf(MARK) + MARK.length));
  assert.equal(
    pairs.filter((_, at) => ours.getUint32(4 * at) !== theirs.getUint32(4 * at)),
    [],
  );
  assert.ok(pairs.length >= fewest, `only ${pairs.length} were compared`);
}

/** The members that are no bit fields, with the path to those of an inner struct that has no row. An alias has none. */
function membersOf(struct: string): string[] {
  const open: string[][] = [[]];
  for (const [text] of struct.matchAll(/\{|[^{;]+;/g)) {
    const names = Array.from(text.matchAll(/ ([A-Za-z_]\w*)(\[\d+\])?(?=[,;])/g), ([, name]) => name);
    if (text === "{") open.push([]);
    else if (!text.includes("}")) open.at(-1).push(...names);
    else {
      const inner = open.pop();
      const first = text.includes("[") ? "[0]" : "";
      const paths = names.length
        ? names.flatMap((name) => [name, ...inner.map((each) => `${name}${first}.${each}`)])
        : inner;
      open.at(-1).push(...paths);
    }
  }
  return open.at(-1);
}

test("every row can be found, and no name has two meanings", () => {
  const all = Object.values(TABLES).flatMap((table) => {
    assert.equal(
      table.names().filter((name) => table.find(name) === undefined),
      [],
    );
    assert.equal(["", "0", "WM_PAIN", "zzz"].map((name) => table.find(name)).filter(Boolean), []);
    return table.names();
  });
  assert.is(new Set(all).size, all.length);
});

withGcc("every number has mingw's value", () => {
  assertAgreement(
    TABLES.constants.names().filter((name) => typeof constantNamed(name) === "number"),
    12000,
  );
});

withGcc("every string has mingw's text", () => {
  const names = TABLES.constants.names().filter((name) => typeof constantNamed(name) === "string");
  const inside = (text) => text.split('"')[1];
  assert.equal(names.map(constantNamed).map(inside), expanded(names).map(inside));
  assert.ok(names.includes("WC_LISTVIEW"));
});

withGcc("every type has mingw's size and sign", () => {
  const names = TABLES.types.names().filter((name) => TABLES.types.find(name) !== "void");
  // An enumeration is signed for Microsoft's compiler. To gcc it is like `unsigned`, but unlike another enumeration.
  const like = (name, other) => `__builtin_types_compatible_p(${name}, ${other})`;
  const isSigned = (name) => `(${name})-1 < (${name})0 || ${like(name, "unsigned")} && !${like(name, "enum other")}`;
  const narrow = names.filter((name) => !/qword|float|double/.test(TABLES.types.find(name)));
  const signs = narrow.map((name) => [/char|short|long/.test(TABLES.types.find(name)) ? "1" : "0", isSigned(name)]);
  assertAgreement([...names.map((name) => `sizeof(${name})`), ...signs], 3000);
});

withGcc("every struct has mingw's size, and every member its offset and size", () => {
  const inC = (member) => member.replace(/\bst_\b/, "st");
  const expressions = TABLES.structs.names().flatMap((name) => [
    `sizeof(${name})`,
    ...membersOf(TABLES.structs.find(name)).flatMap((member) => [
      [`#${name}.${member}`, `offsetof(${name}, ${inC(member)})`],
      [`sizeof(${name}.${member})`, `sizeof(((${name} *)0)->${inC(member)})`],
    ]),
  ]);
  assertAgreement(expressions, 10000);
});

withGcc("every macro that computes gives what mingw's does", () => {
  const samples = [
    ["0x81F2A3C4", "0x95E6B7D8", "0x19", "0xAB"],
    ["1", "2", "3", "4"],
  ];
  const computing = TABLES.macros
    .names()
    .filter((name) => /^\(.*\) (?!Rtl|\/|a$|.*[=<>]=? 0\))/.test(TABLES.macros.find(name)));
  const calls = computing.flatMap((name) =>
    // mingw's does not cut these to bytes.
    samples
      .slice(name === "MAKEIPADDRESS" ? 1 : 0)
      .map((sample) => `${name}(${sample.slice(0, macroNamed(name).parameters.length)})`),
  );
  assertAgreement(calls, 60);
});

withGcc("every macro that calls makes the call that mingw's does", () => {
  const names = TABLES.shorthands.names();
  const functions = names.map((name, number) => {
    const { parameters, text } = macroNamed(name);
    const sample = parameters.map((_, at) => 100 + at);
    return `#define OURS${number}(${parameters}) ${text}
      void ours${number}() { OURS${number}(${sample}); } void theirs${number}() { ${name}(${sample}); }`;
  });
  const assembly = String(gcc(["-S", "-O1", "-fno-asynchronous-unwind-tables"], functions.join("\n")));
  const bodies = new Map(Array.from(assembly.matchAll(/^_(\w+):([^]*?)\bret\b/gm), ([, name, body]) => [name, body]));
  assert.is(bodies.size, 2 * names.length);
  assert.equal(
    names.filter((_, number) => bodies.get(`ours${number}`) !== bodies.get(`theirs${number}`)),
    [],
  );
});

withGcc("every function is in mingw's library for its DLL, with that many arguments", () => {
  const symbols = new Map<string, Set<string>>();
  const symbolsOf = (dll) => {
    const archive = () => tool(GCC, [`-print-file-name=lib${dll.replace(".dll", ".a")}`], {}).output.trim();
    const read = () => String(tool("sh", ["-c", `i686-w64-mingw32-nm "$0" >out`, archive()], {}).read("out"));
    return symbols.get(dll) ?? symbols.set(dll, new Set(read().match(/(?<=I __imp__)\S+/g))).get(dll);
  };
  const wrong = TABLES.imports.names().filter((spelling) => {
    const { name, library, parameters } = functionNamed(spelling);
    const bytes = 4 * (parameters.length + parameters.filter((type) => /qword|double/.test(type)).length);
    return !symbolsOf(library).has(parameters.includes("...") ? name : `${name}@${bytes}`);
  });
  assert.equal(wrong, []);
  assert.ok(symbols.size >= 7);
});

withGcc("a name with no suffix imports what it means to mingw", () => {
  // The start-up code has a declaration of its own for one of them.
  const aliases = TABLES.imports
    .names()
    .filter((name) => functionNamed(name).name !== name && name !== "GetEnvironmentStringsA");
  const meanings = expanded(aliases).map((text) => text.trim());
  assert.equal(
    aliases.map((name) => functionNamed(name).name),
    meanings,
  );
  const { bytes } = built(`dword table[] = {${aliases.map((name) => `#${name}`)}};`);
  const strings = new Set(
    Buffer.from(bytes)
      .toString("latin1")
      .match(/[A-Za-z]\w+(?=\0)/g),
  );
  assert.equal(
    meanings.filter((name) => !strings.has(name)),
    [],
  );
  assert.not(strings.has("MessageBox"));
});

test.run();
