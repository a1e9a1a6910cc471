// What a program shows to the outside: its streams, its arguments and its exit code.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { programTests } from "./targets.js";

const runs = programTests(test);

const WITH_FILES = ["/COM", "/EXE /OC", "/W32C", "/ELF", "/D32", "/WASM"];
const WITH_CONSOLE = [...WITH_FILES, "/MEOS"];
const HEADERS = "#include <stdio.h>\n#include <stdlib.h>\n";

/** Writes the line feeds as the system does. */
const lines = (text: string, options: string) => (/ELF|WASM/.test(options) ? text : text.replaceAll("\n", "\r\n"));

const CLASSIC = `dword sum;
void main()
{
	BX = 1; CX = 2; DX = 4; SI = 8; DI = 16;
	WRITESTR("a$ "); WRITESTR(""); WRITE('*'); WRITEWORD(0); WRITE(' '); WRITEWORD(65535); WRITELN();
	WRITEINT(-32768); WRITEINT(7); WRITE(' '); WRITEDWORD(4294967295); WRITELONG(-2147483648); WRITELONG(1);
	WRITE(' '); WRITEHEX(0x9AF); WRITE(' ');
	WRITEWORD(BX + CX + DX + SI + DI);
}`;

const STREAMS = `${HEADERS}
void main()
{
	int count = puts("one");
	putchar(putchar('t') + 3); putchar('\\l');
	printf("%d %d\\n", count, printf("%79s\\n%200s\\l", "split", "long"));
}`;

const INPUT = `${HEADERS}
void main()
{
	int character;
	while ((character = getchar()) != EOF) printf("%d ", character);
	printf("%d", getchar());
	errno = ENOENT; perror("open"); perror("");
	close(1);
	if (printf("x") == -1) && (puts("x") == EOF) && (putchar('x') == EOF) perror(NULL);
}`;

const ARGUMENTS = `${HEADERS}
void early() { printf("%d ", _argc); }
#pragma startup early
void main()
{
	int index;
	for (index = 1; _argv[index] != NULL; index++) printf("[%s]", _argv[index]);
	printf(" %s %c ", _argv[1], *_argv[2]);
	if (strstr(*_argv, "program")) || (strstr(*_argv, ".EXE")) || (strstr(*_argv, ".COM")) printf("named");
#ifdef __WIN32__
	printf(" %d", wcslen(_wargv[2]));
#endif
}`;

const handlers = (ending: string) => `${HEADERS}
int calls = 0;
void count() { calls++; }
void late() { printf("late "); }
void first() { printf("first after %d ", calls); atexit(#late); }
void last() { printf("last "); }
int main()
{
	int more = 30;
	if (calls == 1) return 0;
	atexit(#first);
	calls = 1; main(); calls = 0;
	loop (more) atexit(#count);
	printf("%d ", atexit(#last));
	printf("%d ", atexit(#last));
	${ending}
}`;
const HANDLED = "0 -1 last first after 30 late ";

for (const options of WITH_CONSOLE) {
  const hex = /COM|EXE/.test(options) ? "09AF" : "000009AF";
  const code = (status: number) => (options === "/MEOS" ? 0 : status);
  runs("the WRITE calls print, and keep the registers", CLASSIC, { options }, ({ output }) => {
    assert.is(output, lines(`a$ *0 65535\n-327687 4294967295-21474836481 ${hex} 31`, options));
  });
  runs("puts, putchar and printf", STREAMS, { options }, ({ output }) => {
    const expected = `one\ntw\n${"split".padStart(79)}\n${"long".padStart(200)}\n0 282\n`;
    if (options === "/MEOS") assert.is(output.replaceAll("\r", ""), expected);
    else assert.is(output, lines(expected, options));
  });
  runs("exit runs 32 handlers, the last first", handlers("exit(7);"), { options }, ({ output, exitCode }) => {
    assert.equal([output, exitCode], [HANDLED, code(7)]);
  });
  runs("so does the end of main", handlers("return 5;"), { options }, ({ output, exitCode }) => {
    assert.equal([output, exitCode], [HANDLED, options === "/COM" ? 0 : code(5)]);
  });
}

for (const options of WITH_FILES) {
  runs("getchar and perror", INPUT, { options, input: "a\r\n\xff\x1ab" }, ({ output, errorOutput }) => {
    assert.is(output, "97 10 255 -1");
    assert.is(
      errorOutput,
      lines("open: No such file or directory\nNo such file or directory\nBad file number\n", options),
    );
  });
  const args = ["one", "two words", "", "a\\b\\", "*"];
  runs("_argc and _argv", ARGUMENTS, { options, args }, ({ output }) => {
    assert.is(output, `6 [one][two words][][a\\b\\][*] one t named${options === "/W32C" ? " 9" : ""}`);
  });
  runs("abort runs no handler", handlers("abort();"), { options }, ({ output, errorOutput, exitCode }) => {
    assert.equal([output, errorOutput.trim(), exitCode], ["0 -1 ", "Abnormal program termination", 3]);
  });
}

runs("_exit runs no handler", handlers("_exit(EXIT_FAILURE);"), { options: "/COM" }, ({ output, exitCode }) => {
  assert.equal([output, exitCode], ["0 -1 ", 1]);
});

runs("quotes and backslashes", ARGUMENTS, { options: "/COM", args: ['a\\"b', 'c""d\\\\"e', "f"] }, ({ output }) => {
  assert.is(output, '3 [a"b][cd\\e f] a"b c named');
});

runs(
  "handlers need no start-up code",
  `${HEADERS}void main() { atexit(#bye); printf("%d", _argc); } void bye() { putchar('.'); }`,
  { options: "/COM /J0 /R-" },
  ({ output }) => assert.is(output, "1."),
);

runs(
  "exit also runs what ATEXIT registered",
  `${HEADERS}void bye() { putchar('.'); } void main() { ATEXIT(#bye); exit(2); }`,
  { options: "/COM /AT" },
  ({ output, exitCode }) => assert.equal([output, exitCode], [".", 2]),
);

// The sequence that a seed gives is fixed, so another start shows that the clock was used.
const RANDOMIZE = `${HEADERS}void main() { randomize(); printf("%d %d", rand(), rand()); }`;
for (const options of WITH_CONSOLE) {
  runs("randomize changes the seed", RANDOMIZE, { options }, ({ output }) => {
    assert.match(output, /^\d+ \d+$/);
    assert.is.not(output, "130 346");
    assert.is.not(output, "346 130");
  });
}

const WITHOUT_CONSOLE = `${HEADERS}extern WINAPI "kernel32.dll" { SetStdHandle(); }
int main() { SetStdHandle(-10, 0); SetStdHandle(-11, 0); return creat("A.TXT", S_IWRITE); }`;
runs("a file does not stand in for a missing console", WITHOUT_CONSOLE, { options: "/W32C" }, ({ exitCode }) => {
  assert.is(exitCode, 3);
});

test.run();
