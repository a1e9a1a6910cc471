import { suite } from "uvu";
import * as assert from "uvu/assert";
import { Project } from "../cli/command.js";
import { tool } from "../formats/windows/support.js";
import { compileSnippet, tryCompile, withTool } from "../support/index.js";
import { addressOf, CALLS, SHARING } from "./support.js";

const test = suite("--where");

const FORMATS = ["/COM", "/EXE", "/TEXE", "/D32", "/W32", "/W32C", "/DLL /J0", "/MEOS", "/ELF", "/OBJ", "/W32 /COFF"];
const CHAIN = [
  "  test.c--:4: in 'leaf': total ^= 77777;",
  "  test.c--:7: inlined into 'middle': leaf();",
  "  test.c--:20: inlined into 'main': middle();",
];

const hex = (address: number) => `0x${address.toString(16).toUpperCase()}`;
const where = (address: number, options: string, source = SHARING) =>
  tryCompile(source, { options: `${options} --where=${hex(address)}` }).printed!.split("\n");
/** What the optimiser inlines by itself depends on the format. */
const INLINED = SHARING.replace(/void (leaf|middle)/g, "inline void fastcall $1");

for (const format of FORMATS) {
  test(`it gives the line and the chain of inlined calls [${format}]`, () => {
    const options = `${format} /3 /OC`;
    const address = addressOf(compileSnippet(INLINED, { options }), /77777/);
    const [heading, ...lines] = where(address, options, INLINED);
    assert.match(heading, new RegExp(`^${hex(address)} is \\w+.*: xor `));
    assert.equal(lines.slice(0, 3), CHAIN);
  });
}

withTool(test, "wasm-objdump")("for WebAssembly it takes an offset in the module", () => {
  const { output } = tool("wasm-objdump", ["-d", "p.wasm"], {
    "p.wasm": compileSnippet(SHARING, { options: "/WASM" }).bytes,
  });
  const [, offset] = /i32\.const 77777\n (\w+):.*i32\.xor/.exec(output)!;
  assert.equal(where(parseInt(offset, 16), "/WASM").slice(1, 4), CHAIN);
});

test("it names every place that shares the code", () => {
  const address = addressOf(compileSnippet(SHARING, { options: "/ELF /OC" }), /54321/);
  const lines = where(address, "/ELF /OC").map((line) => line.replace(/: total.*/, ""));
  const places = ["  - test.c--:12: in 'first'", "  - test.c--:16: in 'second'"];
  assert.equal(lines.slice(1), ["  The code is shared by 2 places:", ...places, ""]);
});

test("it explains return addresses, variables, and addresses that do not fit the build", () => {
  const snippet = compileSnippet(SHARING, { options: "/ELF /OC" });
  const call = addressOf(snippet, /^call first/);
  const total = snippet.image.chunks.find(({ chunk }) => chunk.symbol.name === "total").address;
  const answer = (address) => where(address, "/ELF /OC").join("\n");
  assert.match(answer(call + 5), "belongs to the call before:\n    test.c--:21: in 'main': first();");
  assert.match(answer(call + 1), "No instruction starts there");
  assert.match(answer(total + 2), "is total+0x2\n  test.c--:1: in the variable 'total'");
  assert.match(answer(5), "0x5 is outside the program, whose code lies from");
});

test("the command takes addresses as crash reports give them, and writes no file", async () => {
  const project = new Project({ "test.c--": SHARING });
  const address = addressOf(compileSnippet(SHARING, { options: "/MEOS" }), /77777/);
  const digits = address.toString(16);
  const { exitCode, stdout } = await project.run(`/MEOS /MAP --where=0000${digits},${digits}h,0x${digits} test.c--`);
  assert.equal([exitCode, stdout.split(CHAIN.join("\n")).length - 1], [0, 3]);
  assert.not(project.has("test") || project.has("test.map"));
  const refused = await project.run("--where=1234:0100 test.c--");
  assert.equal([refused.exitCode, refused.stdout], [6, ""]);
  assert.match(refused.stderr, "give the offset without its segment");
});

/** Without the section table, which /DBG adds to an ELF file. */
const loaded = ({ image }) => image.segments.map(({ origin, bytes }) => [origin, Buffer.from(bytes).toString("hex")]);

test("/DBG, /MAP and --where never change the code", () => {
  for (const options of ["/ELF", "/ELF /OC", "/ELF /OS /9", "/MEOS /OC", "/W32C", "/WASM"]) {
    const plain = compileSnippet(CALLS, { options });
    assert.equal(loaded(compileSnippet(CALLS, { options: `${options} /DBG /MAP` })), loaded(plain), options);
    let asked;
    const watcher = {
      name: "watcher",
      apply: ({ hooks }) => hooks.done.tap("watcher", (_, image) => void (asked = { image })),
    };
    tryCompile(CALLS, { options: `${options} --where=0`, plugins: [watcher] });
    assert.equal(loaded(asked), loaded(plain), options);
  }
});

test("a plugin's pass sees the same positions with and without a report", () => {
  const statementsSeen = (options: string) => {
    const positions = new Set();
    const pass = {
      name: "count",
      onProgram({ chunks }) {
        for (const node of chunks.flatMap(({ nodes }) => nodes)) positions.add(node.position);
        return false;
      },
    };
    const plugin = { name: "count", apply: ({ hooks }) => hooks.lowered.tap("count", (passes) => passes.add(pass)) };
    compileSnippet(SHARING, { options, plugins: [plugin] });
    return positions.size;
  };
  assert.ok(statementsSeen("/ELF") > 5);
  assert.is(statementsSeen("/ELF /MAP"), statementsSeen("/ELF"));
});

test.run();
