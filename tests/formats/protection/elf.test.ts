// An ELF file's code is read-only and its data cannot be run, unless the program needs that.
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { immediate, instruction, memory } from "../../../core/index.js";
import { LIBRARY_CALLBACKS } from "../../../core/analysis/addresses/library.js";
import { ROOT, temporaryFolder, withTool } from "../../support/index.js";
import { MEASURING, ORDINARY, ORDINARY_ON_LINUX, UNUSUAL, UNUSUAL_ON_LINUX } from "./programs.js";
import { build } from "./support.js";

function saved({ bytes }) {
  const file = path.join(temporaryFolder({ program: bytes }), "program");
  fs.chmodSync(file, 0o755);
  return file;
}

function outcome(built, ...runner: string[]) {
  const [command, ...args] = [...runner, saved(built)];
  const { status, signal } = spawnSync(command!, args, { stdio: "ignore", cwd: temporaryFolder(), timeout: 60_000 });
  return signal ?? status;
}

const PLAIN = "dword count = 40, post; dword main() { post = 2; count += post; return count; }";
const natively = outcome(build(PLAIN, "/ELF")) === 42 ? test : test.skip;
const inQemu = withTool(test, "qemu-i386");

for (const [name, text] of Object.entries({ ...ORDINARY, ...ORDINARY_ON_LINUX })) {
  let builds;
  test(`is protected: ${name}`, () => {
    builds = ["/OC", "--no-optimize"].map((options) => build(text, `/ELF ${options}`));
    for (const { reason, isDivided } of builds) assert.equal([reason, isDivided], [undefined, true]);
  });
  natively(`runs: ${name}`, () => builds.forEach((built) => assert.is(outcome(built), 42)));
  inQemu(`runs in QEMU: ${name}`, () => assert.is(outcome(builds[0], "qemu-i386"), 42));
}

for (const [name, text] of Object.entries({ ...UNUSUAL, ...UNUSUAL_ON_LINUX, ...MEASURING })) {
  let built;
  test(`stays one block: ${name}`, () => {
    built = build(text, "/ELF --no-optimize");
    assert.ok(built.reason && !built.isDivided);
  });
  natively(`runs, and would not if it were protected: ${name}`, () => {
    assert.is(outcome(built), 42);
    assert.is.not(outcome(build(text, "/ELF --no-optimize --protect")), 42);
  });
}

withTool(test, "readelf")("readelf shows the rights of each segment", () => {
  const rights = (text, options) => {
    const { stdout, stderr } = spawnSync("readelf", ["-lW", saved(build(text, options))], { encoding: "utf8" });
    assert.is(stderr, "");
    return Array.from(
      stdout.matchAll(/^ +(LOAD|GNU_STACK).* (R[ WE]{2}) /gm),
      ([, type, flags]) => `${type} ${flags.replace(/ /g, "")}`,
    );
  };
  assert.equal(rights(PLAIN, "/ELF"), ["LOAD RE", "LOAD RW", "GNU_STACK RW"]);
  assert.equal(rights("void main() {}", "/ELF"), ["LOAD RE", "GNU_STACK RW"]);
  assert.equal(rights(PLAIN, "/ELF --no-protect"), ["LOAD RWE"]);
  assert.equal(rights(`#pragma option --no-protect\n${PLAIN}`, "/ELF"), ["LOAD RWE"]);
});

natively("a program with only uninitialised variables has them in a writable segment", () => {
  assert.is(outcome(build("dword big[9000]; dword main() { big[8999] = 42; return big[8999] + big[0]; }", "/ELF")), 42);
});

test("under /OC it costs two headers, and no page holds both code and a variable", () => {
  const [divided, whole] = ["", "--no-protect"].map((options) => build(PLAIN, `/ELF /OC /A- ${options}`));
  assert.is(divided.bytes.length, whole.bytes.length + 64);
  const pages = (isCode) =>
    divided.image.chunks
      .filter(({ chunk }) => (chunk.kind === "variable") !== isCode)
      .map(({ address }) => address >> 12);
  assert.ok(Math.max(...pages(true)) < Math.min(...pages(false)));
});

test("the start-up code's blocks are protected, and a plugin's block is judged like any code", () => {
  assert.ok(
    build("void f() {} void main() { ATEXIT(#f); PARAMSTR(1); EXIT(0); }", "/ELF /ARGC /ENV /C /AT /CPA").isDivided,
  );
  const block = (onStart) => ({
    name: "block",
    apply: ({ hooks }) =>
      hooks.startup.tap("block", (blocks) => void blocks.push({ name: "block", order: 1, onStart })),
  });
  assert.ok(build(PLAIN, "/ELF", { plugins: [block("EAX = 1;")] }).isDivided);
  assert.match(
    build(PLAIN, "/ELF", { plugins: [block("DSBYTE[#main] = DSBYTE[#main];")] }).reason!,
    "write to its code",
  );
});

test("a plugin that may change the file, or a pass that adds a store to code, keeps it one block", () => {
  const packer = { name: "packer", apply: ({ hooks }) => hooks.emit.tap("packer", (bytes) => bytes) };
  assert.match(build(PLAIN, "/ELF", { plugins: [packer] }).reason!, "the plugin 'packer'");
  assert.ok(build(PLAIN, "/ELF --protect", { plugins: [packer] }).isDivided);
  const storingTo = (name) => ({
    name: "stamp",
    apply: ({ hooks, names }) =>
      hooks.lowered.tap("stamp", (passes) =>
        passes.add({
          name: "stamp",
          onProcedure: ({ nodes }) => [
            instruction("or", [memory(1, { symbol: names.find(name) }), immediate(0)]),
            ...nodes,
          ],
        }),
      ),
  });
  assert.ok(build(PLAIN, "/ELF", { plugins: [storingTo("count")] }).isDivided);
  assert.match(build(PLAIN, "/ELF", { plugins: [storingTo("main")] }).reason!, "the pass 'stamp'");
});

test("every function of the library that takes a function is known to call it", () => {
  const library = path.join(ROOT, "lib");
  const headers = fs
    .readdirSync(library, { recursive: true, encoding: "utf8" })
    .filter((name) => /\.h(--)?$/.test(name) && !/\bdos\b/.test(name));
  const takers = headers.flatMap((name) =>
    Array.from(
      fs.readFileSync(path.join(library, name), "utf8").matchAll(/^:[\w ]+[ *]([a-z]\w*)\((.*)\)\n\{([^]*?)^\}/gm),
    ).flatMap(([, callee, parameters, body]) => {
      const isCalled = (word) =>
        /^(compare|handler)$/.test(word) || (body!.includes(`${word}(`) && new RegExp(`\\b${word}\\(`).test(body!));
      const at = parameters!.split(/[,;]/).findIndex((each) => isCalled(/\w+$/.exec(each)?.[0] ?? "#"));
      return at < 0 ? [] : [`${callee} ${at}`];
    }),
  );
  assert.equal([...new Set(takers)].sort(), Array.from(LIBRARY_CALLBACKS, (entry) => entry.join(" ")).sort());
});

test.run();
