import { execFileSync } from "node:child_process";
import path from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { compile } from "../../cli/api.js";
import { WasmText } from "../../tools/playground/compile/wasm-text.js";
import { temporaryFolder, withTool } from "../support/index.js";

const SOURCE = `#include <math.h>
#include <stdio.h>
#include <stdlib.h>
float half = 0.5;
int order(int a, b) { return DSDWORD[a] - DSDWORD[b]; }
void main() { qsort(malloc(8), 2, 4, #order); half *= 2.5; printf("%f %d", sin(half), -70000); }`;

withTool(test, "wasm-objdump")("the playground reads a module's instructions as wabt does", () => {
  let image;
  const plugins = [{ name: "image", apply: ({ hooks }) => hooks.done.tap("image", (_, linked) => (image = linked)) }];
  const [{ bytes }] = compile({ source: "a.c--", files: { "a.c--": SOURCE }, options: "/WASM", plugins }).files;
  const text = new WasmText(Uint8Array.from(bytes), image);
  const functions = image.chunks.filter(({ chunk }) => chunk.section === "code");
  const lines = functions.flatMap(({ address, size }) => [...text.functionAt(address, size)].slice(1));
  const file = path.join(temporaryFolder({ "a.wasm": bytes }), "a.wasm");
  const dump = execFileSync("wasm-objdump", ["-d", file], { encoding: "utf8", maxBuffer: 1 << 26 });
  const theirs = [...dump.matchAll(/^ (\w+):.*\| +(?!local\[)(\S.*)/gm)];
  // The two spell floats and memory operands differently.
  const plain = (line: string) => {
    const [op, first, second] = line.trim().split(" ");
    if (op === "call") return second?.replace(/^<(.*\.)?|>$/g, "") ?? first.replace(/^\$(.*\.)?/, "");
    return op === "i32.const" ? Number(first) | 0 : /^(local|br)/.test(op) ? `${op} ${first}` : op;
  };
  assert.ok(theirs.length > 1000);
  assert.equal(
    lines.map((line) => `${line.offset} ${plain(line.text)}`).join("\n"),
    theirs.map(([, offset, line]) => `${parseInt(offset, 16)} ${plain(line)}`).join("\n"),
  );
});

test.run();
