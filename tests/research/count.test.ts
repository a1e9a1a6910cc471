import { spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { compileSnippet, countAll, countInstructions, runAll, temporaryFolder } from "../support/index.js";

const PYTHON = fs.existsSync("/usr/bin/python3") ? "/usr/bin/python3" : "python3";
const withUnicorn = spawnSync(PYTHON, ["-c", "import unicorn"]).status === 0 ? test : test.skip;

const LIBRARY = `#include <stdio.h>
#include <string.h>
char text[9000], copy[9000];
int fib(int n) { if (n < 2) return n; return fib(n - 1) + fib(n - 2); }
int main()
{
	memset(#text, 'x', 8999);
	text[8999] = 0;
	memcpy(#copy, #text, 9000);
	printf("%d %d %d\\n", fib(12), strlen(#copy), memcmp(#text, #copy, 9000));
	return 0;
}`;

const strings = (e) => `byte a[9001] = 0, b[9001] = 0;
void main()
{
	$cld
	${e}DI = #a + 1; ${e}CX = 4400; AX = 0x0707; $rep $stosw
	${e}SI = #a + 1; ${e}DI = #b; ${e}CX = 8800; $rep $cs $movsb
	${e}CX = 0; $rep $movsb
	b[5000] = 9;
	${e}SI = #a + 1; ${e}DI = #b; ${e}CX = 8800; $repz $cmpsb
	IF (NOTZEROFLAG) WRITEWORD(CX);
	${e}DI = #b; ${e}CX = 8800; AL = 9; $repnz $scasb
	IF (ZEROFLAG) WRITEWORD(CX);
}`;

const programs = ["/COM", "/ELF"].flatMap((format) => [
  ...["/OS", "/OC", "--no-optimize"].map((goal) => compileSnippet(LIBRARY, { options: `${format} ${goal}` })),
  compileSnippet(strings(format === "/ELF" ? "E" : ""), { options: format }),
]);

withUnicorn("the counts are Unicorn's, in 16 and 32 bits", async () => {
  const folder = temporaryFolder(Object.fromEntries(programs.map(({ bytes }, at) => [`${at}`, bytes])));
  const words = ["-B", path.join(import.meta.dirname, "unicorn-count.py"), ...programs.map((_, at) => `${at}`)];
  const { stdout, stderr } = spawnSync(PYTHON, words, { cwd: folder, encoding: "utf8" });
  assert.is(stderr, "");
  const counts = (await countAll(programs)).map(({ instructions }) => instructions);
  assert.equal(counts, stdout.trim().split("\n").map(Number));
});

test("a counted program behaves as one that is run, and counts the same each time", async () => {
  const echo = `#include <stdio.h>\nint main() { char line[40]; gets(#line); fputs(#line, stderr); puts(PARAMSTR(0)); return 7; }`;
  const jobs = [
    ...programs,
    ...["/EXE", "/TEXE", "/ELF"].map(
      (format) => [compileSnippet(echo, { options: `${format} /P` }), { args: ["one"], input: "two\n" }] as const,
    ),
    compileSnippet(LIBRARY, { options: "/MEOS" }),
  ];
  const seen = ({ output, errorOutput, exitCode, fault }) => ({ output, errorOutput, exitCode, fault });
  const [counted, plain] = [await countAll([...jobs, ...jobs]), await runAll(jobs)];
  assert.equal(counted.slice(0, jobs.length).map(seen), plain.map(seen));
  assert.equal(counted.slice(0, jobs.length), counted.slice(jobs.length));
  assert.equal([plain[0].output.trim(), plain[3].output, plain[8].exitCode], ["144 8999 0", "37993799", 7]);
  assert.not("instructions" in plain[0] || "instructions" in plain[4]);
});

test("a system call counts as one, and a repeated instruction once for each repetition", async () => {
  const bare = (body) =>
    compileSnippet(`void main() inline { ${body} $mov AX, 0x4C00 $int 0x21 }`, { options: "/J0 /R-" });
  const bodies = ["", "$mov AH, 2 $int 0x21", "$mov CX, 0 $rep $lodsb", "$mov CX, 9 $rep $lodsb"];
  const counts = (await countAll(bodies.map(bare))).map(({ instructions }) => instructions);
  assert.equal(counts, [2, 4, 4, 12]);
});

test("what cannot be counted says why", async () => {
  const windows = await countInstructions(compileSnippet("void main() {}", { options: "/W32" })).catch(
    (error) => error,
  );
  assert.match(windows.message, "not in the format W32");
  const [opens, endless] = await countAll(
    ["AH = 0x3D; $int 0x21", "for (;;);"].map((body) => compileSnippet(`void main() { ${body} }`)),
    { timeout: 1000 },
  );
  assert.match(opens.fault, "called DOS function 3Dh");
  assert.match(endless.fault, "did not finish");
  assert.equal([opens.instructions, endless.instructions], [undefined, undefined]);
});

test.run();
