// The screen, the keyboard, staying resident and the time zone.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { withTool } from "../support/index.js";
import { runWindows, withWine } from "../support/wine.js";
import { build, programTests, programText } from "./targets.js";

const runs = programTests(test);

// Five rows, the attribute in the fourth column of the third, and the cursor.
const SCREENS = [
  "top    |lfghij | kl345 | 6     |       |1c 2,3",
  "top    |lfghij |   y   | kl345 |       |96 4,2",
  "top    |l  y   | kl    |       |      #|07 3,2",
  "6 80 0",
  "1 0 72 k -1 k acde 4 42",
  "kacde42|       |       |       |       |07 2,2",
  "",
];
for (const options of ["/COM", "/D32"]) {
  runs("conio", programText("screen.c--"), { options, input: "\0Hkab\bcdefg\r42 " }, ({ output }) =>
    assert.equal(output.split("\r\n"), SCREENS),
  );
}

// Wine makes a console only where it can show one.
const wine = withWine(test);
(wine === test ? withTool(test, "xvfb-run", ["--help"]) : wine)("conio on a Windows console", () => {
  const { output } = runWindows(build(programText("screen.c--"), "/W32C"), { display: true });
  assert.equal(output.split("\r\n"), SCREENS);
});

const REDIRECTED = `#include <conio.h>
void main() { clrscr(); while (!kbhit()) {} cprintf("%d ", getch()); getche(); cprintf(" %d", getch()); }`;
runs("without a console, conio passes bytes", REDIRECTED, { options: "/W32C", input: "ab" }, ({ output }) =>
  assert.is(output, "97 b -1"),
);

// The program runs a copy of itself, which stays behind, and then asks DOS who owns that memory and how much of it.
// The emulator writes a file out only when its last handle is closed.
const RESIDENT = `#include <dos.h>
#include <stdlib.h>
char command[80];
interrupt answer() { AX = 42; }
void main()
{
	if (_argc == 2) { close(1); close(2); setvect(0x61, #answer); _dos_keep(0, 0); }
	system(strcat(strcpy(#command, *_argv), " stay"));
	unsigned segment = FP_SEG(getvect(0x61));
	if (segment != CS) && (peek(segment - 1, 1) == segment) && (peek(segment - 1, 3) * 16 > #command + 80) WRITESTR("kept ");
	geninterrupt(0x61);
	WRITEWORD(AX);
}`;
runs("keep leaves the whole program in memory", RESIDENT, { options: "/COM" }, ({ output }) =>
  assert.is(output, "kept 42"),
);

const ZONE = `#include <stdio.h>
#include <time.h>
void show(time_t moment)
{
	char text[40];
	tm local;
	memcpy(#local, localtime(#moment), sizeof(tm));
	strftime(#text, 40, "%F %R %z", #local);
	printf("%s %d ", #text, local.tm_isdst);
	local.tm_isdst = -1;
	printf("%ld|", mktime(#local) - moment);
}
void main() { show(1704067200); show(1719792000); }`;
wine("Windows has local time", () => {
  const { output } = runWindows(build(ZONE, "/W32C"), { env: { TZ: "EST5EDT,M3.2.0,M11.1.0" } });
  assert.is(output, "2023-12-31 19:00 -0500 0 0|2024-06-30 20:00 -0400 1 0|");
});

test.run();
