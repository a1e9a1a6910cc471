// A plugin's format gives the library its system layer.
import { spawnSync } from "node:child_process";
import { test } from "uvu";
import * as assert from "uvu/assert";
import multiboot from "../../examples/plugins/multiboot.mjs";
import { compileSnippet, temporaryFolder, tryCompile, withTool } from "../support/index.js";

const KERNEL = `#include <stdio.h>
#include <stdlib.h>
void bye() { fputs(" bye", stdout); }
int main()
{
	int number;
	char *copy = strdup("heap"), *large = malloc(3000000);
	setvbuf(stdout, NULL, _IOFBF, 0);
	atexit(#bye);
	BX = 5;
	WRITESTR("first "); WRITEWORD(BX);
	scanf(" x%d", #number);
	printf(" %s %d %.2f %d", copy, number * 2, 0.125, getchar());
	free(large);
	if (malloc(3000000) != NULL) && (malloc(3000000) == NULL) fprintf(stdout, " full");
	exit(3);
}`;

withTool(test, "qemu-system-i386")("a kernel prints, reads, allocates and exits", () => {
  const cwd = temporaryFolder({ kernel: compileSnippet(KERNEL, { options: "/KERNEL", plugins: [multiboot] }).bytes });
  const words = "-kernel kernel -display none -monitor none -nic none -serial stdio -device isa-debug-exit -no-reboot";
  // The firmware may swallow the first bytes as it sets the port up.
  const input = `${" ".repeat(40)}x21\r\n`;
  const { stdout, status } = spawnSync("qemu-system-i386", words.split(" "), { cwd, input, timeout: 120_000 });
  assert.equal([String(stdout), status], ["first 5 heap 42 0.12 10 full bye", 3 * 2 + 1]);
});

function messageOf(systemLayer: object, statement: string) {
  const format = {
    name: "BARE",
    extension: ".bin",
    bits: 16,
    system: "none",
    systemLayer,
    defines: [],
    finish: (program) => program.chunks.forEach(({ symbol }) => program.roots.add(symbol)),
    segments: () => [{ name: "all", holds: () => true, origin: () => 0 }],
    emit: ({ segments }) => segments[0].bytes,
  };
  const plugin = { name: "bare", apply: ({ options }) => options.addFormat(format, { option: "BARE", help: "bare" }) };
  const text = `#include <stdio.h>\n#include <stdlib.h>\nvoid main() { ${statement}; }`;
  return tryCompile(text, { options: "/BARE", plugins: [plugin] }).diagnostics[0]?.message;
}

const NEEDS = {
  write: ['printf("a")', "WRITELN()", 'fputs("a", stderr)'],
  read: ["getchar()", "gets(0x100)"],
  exit: ["exit(1)", "abort()", "ABORT()"],
  memory: ["malloc(1)"],
};

test("each part of a layer serves on its own, and what it does not give is refused", () => {
  for (const [part, calls] of Object.entries(NEEDS)) {
    const layer = { [part]: "AX = 1;" };
    assert.is(messageOf(layer, calls.join("; ")), undefined, part);
    for (const [other, [call]] of Object.entries(NEEDS).filter(([each]) => each !== part))
      assert.match(messageOf(layer, call!)!, /^the library has no '\w+' for BARE output$/, `${part}, ${other}`);
  }
});

test("a faulty layer is named", () => {
  assert.match(messageOf({ print: "" }, "")!, "has 'print', which is none of write, read, exit, memory");
  assert.match(messageOf({ write: () => 1 }, "")!, "'write' must be a string");
});

test.run();
