// Wine lets a stack skip its guard page, so these run in a model that does not.
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { memory, registerNamed } from "../../../core/index.js";
import { compileSnippet, withTool } from "../../support/index.js";
import { tool } from "./support.js";

/** Debian installs Unicorn for its own Python, which need not be the first on the path. */
const PYTHON = fs.existsSync("/usr/bin/python3") ? "/usr/bin/python3" : "python3";
const MODEL = path.join(import.meta.dirname, "guard-page.py");
const LD = "i686-w64-mingw32-ld";
const hasModel = spawnSync(PYTHON, ["-c", "import pefile, unicorn"]).status === 0;
const modelled = hasModel ? withTool(test, LD) : test.skip;
const GOALS = ["/OS", "/OC", "/OS --no-optimize", "/OC --no-optimize"];

function executable(text, options) {
  const { bytes } = compileSnippet(text, { options: `${options} /J0` });
  return options.includes("/COFF")
    ? tool(LD, ["-e", "main", "-o", "p.exe", "a.obj"], { "a.obj": bytes }).read("p.exe")
    : bytes;
}

function outcomesOf(builds: [text: string, options: string][]) {
  const files = Object.fromEntries(builds.map((build, index) => [`${index}.exe`, executable(...build)]));
  const { output } = tool(PYTHON, [MODEL, ...Object.keys(files)], files);
  return output.trim().split("\n");
}

/** Each program gives 7, and needs at least so many bytes of stack. */
function growsInOrder(programs: [text: string, bytes: number][], optionSets: string[]) {
  const builds = programs.flatMap(([text, bytes]) => optionSets.map((options) => ({ text, bytes, options })));
  outcomesOf(builds.map(({ text, options }) => [text, options])).forEach((outcome, index) => {
    const { text, bytes, options } = builds[index]!;
    const [result, pages] = outcome.split(" ").map(Number);
    assert.ok(result === 7 && pages! * 4096 >= bytes, `${outcome} under ${options}: ${text}`);
  });
}

const lowestFirst = (name, bytes, call = "") =>
  `dword ${name}(dword i) { byte room[${bytes}]; room[i] = 7; ${call} return room[i]; }`;
const calling = (functions, call) => `dword zero = 0; ${functions} dword main() { return ${call}; }`;
const oneFrame = (bytes): [string, number] => [calling(lowestFirst("f", bytes), "f(zero)"), bytes];
const consoleSets = GOALS.map((goal) => `/W32C ${goal}`);

modelled("the model notices a page that is skipped", () => {
  const text = "dword main() { $sub ESP, 5000\n $push 7\n $pop EAX\n $add ESP, 5000\n }";
  assert.equal(outcomesOf([[text, "/W32C"]]), ["skipped the guard page"]);
});

modelled("every Windows format probes, under every goal", () => {
  const formats = ["/W32", "/W32C", "/DLL", "/COFF", "/COFF /W32C"];
  growsInOrder(
    [oneFrame(20000), oneFrame(70000)],
    formats.flatMap((format) => GOALS.map((goal) => `${format} ${goal}`)),
  );
});

modelled("frames of about a whole number of pages are probed", () => {
  growsInOrder([4060, 4088, 4092, 4096, 4100, 8188, 8192, 8196].map(oneFrame), consoleSets);
});

modelled("a frame that inlining or the program makes large is probed", () => {
  const nested = `${lowestFirst("c", 3000)} ${lowestFirst("b", 3000, "c(i);")} ${lowestFirst("a", 3000, "b(i);")}`;
  const lowered = "dword f() { ESP -= 3000; ESP -= 3000; DSDWORD[ESP] = 7; EAX = DSDWORD[ESP]; ESP += 6000; }";
  growsInOrder(
    [
      [calling(nested, "a(zero)"), 9000],
      [calling(lowered, "f()"), 6000],
    ],
    consoleSets,
  );
});

modelled("a frame that is made by `lea` is probed", () => {
  const byLea = (node) =>
    node.op === "sub" && node.operands[0].name === "esp"
      ? { ...node, op: "lea", operands: [node.operands[0], memory(0, { base: registerNamed("ebp"), value: -9000 })] }
      : node;
  const apply = ({ hooks }) =>
    hooks.layout.tap({ name: "lea", stage: -1000 }, ({ chunks }) => {
      for (const chunk of chunks) chunk.nodes = chunk.nodes.map(byLea);
    });
  const built = compileSnippet(oneFrame(9000)[0], {
    options: "/W32C /J0 --no-optimize",
    plugins: [{ name: "lea", apply }],
  });
  assert.ok(built.instructions("f").includes("lea esp, [ebp-0x2328]"));
  assert.is(tool(PYTHON, [MODEL, "p.exe"], { "p.exe": built.bytes }).output, "7 4\n");
});

modelled("a probe keeps the registers, and the flags that `enter` keeps", () => {
  const registers = `dword sum; dword f() { byte room[9000]; sum = EAX + EBX + ECX + EDX + ESI + EDI; room[0] = 0; EAX = #room; return sum - 14; }
    dword pointer = #f; dword main() { EAX = 1; EBX = 2; ECX = 3; EDX = 4; ESI = 5; EDI = 6; pointer(); }`;
  growsInOrder([[registers, 9000]], consoleSets);
  const flags = `dword f() { byte room[9000]; $adc EAX, 3\n room[0] = 0; EDX = #room; }
    dword main() { EAX = 3; $stc\n $call f\n }`;
  growsInOrder([[flags, 9000]], ["/W32C /OC", "/W32C /OC --no-optimize"]);
});

test.run();
