import { test } from "uvu";
import * as assert from "uvu/assert";
import { tryCompile } from "../support/index.js";
import { BUILDS, instantiate } from "./support.js";

const REFUSED: [statement: string, cause: RegExp][] = [
  ["$in AL, DX", /no ports/],
  ["$rep $outsb", /no ports/],
  ["$int 0x80", /no interrupts/],
  ["$cli", /real processor/],
  ["$rdtsc", /real processor/],
  ["$mov EAX, CR0", /real processor/],
  ["$emms", /MMX, SSE/],
  ["$movups XMM0, data", /MMX, SSE/],
  ["$fsave data", /environment/],
  ["EAX = FSDWORD[0];", /one flat memory/],
  ["ES = 0xB800;", /one flat memory/],
  ["$lds ESI, data", /one flat memory/],
  ["$enter 0, 1 $leave", /nesting level/],
  ["$nop $db 0x90", /bytes among the instructions/],
  ["EAX = DSBYTE[#other];", /code outside memory/],
  ["ESI = #other; $lodsb", /code outside memory/],
  ["EAX = #other + 1;", /code outside memory/],
  ["EAX = sizeof(other);", /code outside memory/],
  ["$call #data", /leads to data/],
  ["$call 0x1234", /no fixed addresses/],
  ["$mov AX, #other", /needs 32 bits/],
  ["EAX = DSDWORD[ESP];", /return address/],
  ["EBX = ESP; EAX = DSDWORD[EBX];", /return address/],
  ["$call next; next: $pop EAX", /return address/],
  ["if (EBX) { $add ESP, 4; return; }", /return address/],
  ["if (EBX) { $push EAX $push EBX $nop; return; }", /still pushed/],
  ["$push EAX $push EBX $nop $ret", /still pushed/],
];

const programWith = (statement: string) =>
  `dword data[40] = 0;\nvoid other() { EBX++; }\nvoid _export f() {\n${statement}\n}\n`;

for (const [statement, cause] of REFUSED) {
  test(`${statement} is refused at its line`, () => {
    for (const options of BUILDS) {
      const { files, diagnostics } = tryCompile(programWith(statement), { options: `/WASM ${options} /9` });
      const errors = diagnostics.filter(({ severity }) => severity === "error");
      assert.equal([files.length, errors.length, errors[0]?.location?.line], [0, 1, 4], JSON.stringify(errors));
      assert.match(errors[0].message, cause);
    }
  });
}

test("16-bit code is refused at its line", () => {
  const text = "#code32 FALSE\nvoid old() { AX = 1; }\n#code32 TRUE\nvoid main() { old(); }";
  const [error] = tryCompile(text, { options: "/WASM" }).diagnostics.filter(({ severity }) => severity === "error");
  assert.equal([error.location?.line, error.message], [2, "WebAssembly output cannot hold 16-bit code"]);
});

test("what nothing reaches is not refused", () => {
  const { f } = instantiate("void unused() { $in AL, DX }\ndword _export f() { return 3; $int 3\n }", "--no-optimize");
  assert.is(f(), 3);
});

test.run();
