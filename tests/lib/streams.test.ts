// The standard streams, what becomes of buffers at the end, and programs that have the names of <stdio.h> themselves.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { compileSnippet, run, tryCompile } from "../support/index.js";
import { programTests } from "./targets.js";

const runs = programTests(test);
const HEADERS = "#include <stdio.h>\n#include <stdlib.h>\n";

const inOrder = (ending: string) => `#include <stdarg.h>\n${HEADERS}
void say(char *pattern, ...) { va_list list; va_start(list, pattern); vprintf(pattern, list); vfprintf(stderr, pattern, list); }
void bye() { putc('9', stdout); }
int main()
{
	fputs("1", stdout); WRITE('2'); printf("3");
	setvbuf(stdout, NULL, _IOFBF, 0);
	fprintf(stdout, "5"); putchar('6'); WRITE('4'); printf("7"); say("%d", 8);
	${ending}
}`;

for (const options of ["/EXE /OC", "/W32C", "/ELF", "/D32", "/MEOS", "/WASM"]) {
  runs("output keeps its order, and main flushes", inOrder("atexit(#bye); return 5;"), { options }, (outcome) => {
    if (options === "/MEOS") assert.is(outcome.output, "1234856789");
    else assert.equal([outcome.output, outcome.errorOutput, outcome.exitCode], ["123456789", "8", 5]);
  });
}
for (const [ending, expected] of [
  ["atexit(#bye); exit(5);", "123456789"],
  ["ATEXIT(#bye); EXIT(5);", "123456789"],
  ["_exit(5);", "1234"],
]) {
  runs(ending!, inOrder(ending!), { options: "/COM /AT" }, ({ output, exitCode }) =>
    assert.equal([output, exitCode], [expected, 5]),
  );
}

const INPUT = `#include <stdarg.h>\n${HEADERS}
char line[20];
int ask(char *pattern, ...) { va_list list; va_start(list, pattern); return vscanf(pattern, list); }
int take(char *pattern, ...) { va_list list; va_start(list, pattern); return vfscanf(stdin, pattern, list); }
void main()
{
	int a, b, c;
	printf("%c ", getchar());
	scanf("%d", #a); ask(",%d", #b); take("%d", #c);
	ungetc('?', stdin);
	printf("%d %d %d %c ", a, b, c, getchar());
	printf("%d ", getchar());
	printf("[%s] ", gets(#line));
	printf("[%s] ", gets(#line));
	printf("%d ", gets(#line));
	printf("%d %d", feof(stdin), scanf("%d", #a));
}`;

const REOPENED = `${HEADERS}
char line[20];
void main()
{
	int console = dup(1);
	freopen("A.TXT", "w", stdout);
	printf("a"); WRITE('b'); puts("c");
	fclose(stdout);
	freopen("A.TXT", "r", stdin);
	write(console, gets(#line), 3);
}`;

for (const options of ["/COM", "/W32C", "/ELF", "/WASM"]) {
  runs("stdin is one stream", INPUT, { options, input: "x12,-3\r\n4\r\ntwo words\r\nend" }, ({ output }) =>
    assert.is(output, "x 12 -3 4 ? 10 [two words] [end] 0 1 -1"),
  );
  runs("freopen moves all output", REOPENED, { options }, ({ output }) => assert.is(output, "abc"));
}

test("the end of a program writes its open files and removes its temporary ones", async () => {
  const text = `${HEADERS}void main() { fputs("gone", tmpfile()); fputs("kept", fopen("A.TXT", "w")); }`;
  const { files } = await run(compileSnippet(text));
  assert.equal([...files.keys()].toSorted(), ["A.TXT", "PROGRAM.COM"]);
  assert.is(Buffer.from(files.get("A.TXT")!).toString(), "kept");
});

const OWN = `#include <stdio.h>
struct FILE { int handle; };
int BUFSIZ = 1;
#ifndef stdout
#define stdout 2
#endif
int isdigit(int c) { return 3; }
FILE file = { 4 };
void main()
{
	printf("%d %d %d %d %d %d %d", BUFSIZ, stdout, isdigit(0), file.handle, fgets(5), fopen(), DSWORD[#stdin]);
	goto rewind;
	printf("skipped");
rewind:
}
int fgets(int a) { return a; }
int stdin = 7;
#include "later.h--"`;

test("a program that has the header's names itself gets nothing of the library's", async () => {
  const files = { "later.h--": '#include "last.h--"', "last.h--": "int fopen() { return 6; }" };
  assert.is((await run(compileSnippet(OWN, { files }))).output, "1 2 3 4 5 6 7");
  assert.is(tryCompile(OWN, { files, options: "/MEOS" }).exitCode, 0);
});

test("a name that is only mentioned further on is still the library's", () => {
  const text = `#include <stdio.h>
struct List { void remove(); };
void main() { remove("a"); }
// int remove() {}
#define DROP remove
void List::remove() { AX = "remove(){"; }
unsigned address = #remove;`;
  assert.equal(tryCompile(text).diagnostics, []);
});

test("a program may define, further on, what its target lacks", () => {
  const text = "#include <conio.h>\nvoid main() { getch(); }\nint getch() { return 1; }";
  assert.equal(tryCompile(text, { options: "/ELF" }).diagnostics, []);
});

test("variadic functions that cannot work are refused", () => {
  const messageOf = (text: string) =>
    tryCompile(`#include <stdarg.h>\n${text}\nvoid main() {}`).diagnostics[0]?.message;
  assert.match(messageOf("void pascal f(int n, ...) { va_list list; va_start(list, n); }")!, "needs a cdecl function");
  assert.match(messageOf("void f(int n, ...) { AX = va_arg(n, 1 +); }")!, "va_arg needs a type");
});

test.run();
