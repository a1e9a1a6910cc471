import { test } from "uvu";
import * as assert from "uvu/assert";
import { build, refuses, runTests } from "../formats/programs.js";
import { compileSnippet } from "../support/index.js";

const runs = runTests(test);
const DOS = ["/COM", "/TEXE", "/EXE"];
const WORDS = `void main() { unsigned n;
  show(PARAMCOUNT()); for (n = 0; n <= PARAMCOUNT(); n++) { put('<'); say(PARAMSTR(n)); } EXIT(0); }`;

for (const format of [...DOS, "/MEOS", "/ELF"]) {
  const exits = format === "/MEOS" ? 0 : 3;
  runs(`${format} /P`, () => [build(WORDS, `${format} /P`), { args: ["a", "/Bc", "d"] }], "3 <a </Bc <d <");
  runs(`${format} /P with no words`, () => build(WORDS, `${format} /P /OC`), "0 <");
  runs(
    `${format} /ARGC with every other block`,
    () => [
      build(
        `void main() { show(PARAMCOUNT()); say(PARAMSTR(1)); EXIT(0); }`,
        `${format} /P /ARGC /AT /CPA /ENV ${format === "/ELF" ? "" : "/C"}`,
      ),
      { args: ["x"] },
    ],
    "2 x",
  );
  const procedures = `void one() { say("one"); } void two() { say("two"); }`;
  runs(
    `${format} /AT runs on EXIT, last first, and keeps the code`,
    () => build(`${procedures} void main() { ATEXIT(#one); ATEXIT(#two); EXIT(3); }`, `${format} /AT`),
    "two one",
    exits,
  );
  runs(
    `${format} /AT holds 16, and a procedure may call EXIT`,
    () =>
      build(
        `unsigned calls = 0; void count() { calls++; EXIT(3); } void last() { show(calls); }
        void main() { unsigned n, refused = 0; ATEXIT(#last); for (n = 0; n < 20; n++) if (ATEXIT(#count)) refused++; show(refused); }`,
        `${format} /AT`,
      ),
    "5 15",
    exits,
  );
  runs(
    `${format} ABORT exits with 0`,
    () => build(`${procedures} void main() { ATEXIT(#one); AX = 9; @ABORT(); }`, `${format} /AT`),
    "one",
  );
}

for (const format of DOS) {
  const guarded = `word before = 1, after; void main() { after = 2; show(PARAMCOUNT()); say(PARAMSTR(63)); show(before + after); EXIT(0); }`;
  runs(
    `${format} takes the longest command line`,
    () => [build(guarded, `${format} /ARGC`), { args: [...Array(62).fill("a"), "z"] }],
    "64 z 3",
  );
  runs(
    `${format} /ARGC gives the path`,
    () =>
      build(
        `void main() { BX = PARAMSTR(0); while (DSBYTE[BX] != '.') BX++; DSBYTE[BX] = 0; say(BX - 8); EXIT(0); }`,
        `${format} /ARGC`,
      ),
    "\\PROGRAM",
  );
  runs(
    `${format} /ENV`,
    () =>
      build(`void main() { AH = 0x62; $int 0x21 ES = BX; show(ESWORD[0x2C] - environ); EXIT(0); }`, `${format} /ENV`),
    "0",
  );
  runs(
    `${format} /C`,
    () =>
      build(
        `void main() { AX = 0x3523; $int 0x21 AL = ESBYTE[BX]; AH = 0; show(AX); show(ES - CS); EXIT(0); }`,
        `${format} /C`,
      ),
    "207 0",
  );
  runs(`${format} #DOSrequired passes`, () => build(`#DOSrequired 0x0315\nvoid main() { EXIT(1); }`, format), "", 1);
  runs(`${format} #DOSrequired fails`, () => build(`#DOSrequired 0x1400\nvoid main() { EXIT(1); }`, format), "", 255);
}

for (const format of [...DOS, "/MEOS"]) {
  const text = `byte pass = 0, block[300];
    void main() { show(block[0] + block[299]); if (pass) EXIT(0); pass = block[0] = block[299] = 1; $jmp __startup }`;
  runs(`${format} /CPA clears again when the program restarts`, () => build(text, `${format} /CPA /R-`), "0 0");
}

runs("quotes are plain characters in 16-bit code", () => [build(WORDS, "/P"), { args: ["a b"] }], `2 <"a <b" <`);
runs(
  "_USELONGNAME_ groups by quotes",
  () => [build(WORDS, "/P /D=_USELONGNAME_"), { args: ["a b", "c"] }],
  "2 <a b <c <",
);
runs(
  "/MEOS groups by quotes",
  () => [build(WORDS, "/MEOS /P"), { args: [`"a b"`, ` `, `""`, `"open`] }],
  "3 <a b < <open <",
);
runs(
  "a KolibriOS line longer than the buffer is cut",
  () =>
    build(
      `byte line[9000] = 0, pass = 0;
      void main() { dword n;
        if (pass) { show(PARAMCOUNT()); for (n = PARAMSTR(0); DSBYTE[n] == 'x'; n++); show(n - PARAMSTR(0)); EXIT(0); }
        for (n = 0; n < 8999; n++) line[n] = 'x';
        pass = 1; DSDWORD[28] = #line; $jmp __startup }`,
      "/MEOS /P",
    ),
  "1 4093",
);
runs(
  "a COM file with too little memory prints #resizemessage",
  () =>
    build(
      `#resizemessage "no room"
      void main() {
        BX = 0x200; AH = 0x4A; $int 0x21
        BX = 1; AH = 0x48; $int 0x21	// a block just above keeps it from growing again
        SP = 0x1FFE; SSWORD[0x1FFE] = 0; $jmp __startup }`,
      "/S=20000",
    ),
  "no room",
);

runs(
  "a program's own PARAMCOUNT needs no block",
  () => build("void main() { show(PARAMCOUNT()); } PARAMCOUNT() { return 4; }"),
  "4",
);

const CLASHING = `#define _USELONGNAME_
  #define SKIP "text"
  #dosstring TRUE
  :word DONE, RESIZED, FOUND;
  :void PROGRAM() { DONE = RESIZED = FOUND = 1; }
  void main() { ATEXIT(#PROGRAM); say(PARAMSTR(1)); EXIT(0); }`;
for (const options of ["/IV", "/IA /BA- /A- /AS /ON /DE", "/J0 /OC", "/STM /UST", "/EXE /IV /AP /AC /9"]) {
  runs(
    `the program's names and '${options}' leave the blocks alone`,
    () => [build(CLASHING, `/ARGC /AT /C /ENV ${options}`), { args: ["a b"] }],
    "a b",
  );
}

const warningsOf = (options) =>
  compileSnippet("#syscommand NONE;\nvoid main() {}", { options }).diagnostics.flatMap(({ warning, message }) =>
    warning ? message : [],
  );

test("a block that means nothing says so", () => {
  assert.equal(warningsOf("/MEOS /C"), ["/C has no effect: it means nothing in MEOS output"]);
  assert.equal(warningsOf("/ELF /R"), ["/R has no effect: it means nothing in ELF output"]);
  assert.equal(warningsOf("/EXE /J0 /P"), ["/P has no effect: EXE output with /J0 has no start-up code for it"]);
  assert.equal(warningsOf("/SYS /AT"), ["/AT has no effect: SYS output has no start-up code for it"]);
  assert.equal(warningsOf("/B32 /CPA"), ["/CPA has no effect: B32 output has no start-up code for it"]);
  assert.match(warningsOf("/EXE /STM")[0]!, "/STM has no effect");
  assert.match(warningsOf("/UST /CPA")[0]!, "/UST has no effect");
  assert.equal(warningsOf("/ELF"), []);
  assert.equal(warningsOf("/B32 /J0 /CPA"), []);
  assert.match(warningsOf("/B32 /J0 /CPA /W")[0]!, "/CPA has no effect");
});

test("a block's functions need the block", () => {
  refuses("void main() { PARAMCOUNT(); }", "", /PARAMCOUNT needs \/P or \/ARGC/);
  refuses("void main() { @PARAMSTR(0); }", "/EXE /J0 /P", /PARAMSTR needs \/P or \/ARGC/);
  refuses("void main() { ATEXIT(#main); }", "", /ATEXIT needs \/AT/);
});

test.run();
