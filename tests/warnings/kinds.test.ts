// Each kind fires on the lines that end in `//!`, and on no others.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { createCompiler } from "../../cli/compiler.js";
import { memoryHost } from "../../core/source/memory-host.js";
import { defaultPlugins } from "../../cli/default-plugins.js";
import { tryCompile } from "../support/index.js";

const GLOBALS = "#code32 TRUE\ndword a, c, table[8]; long signedOne; word w; byte b;\n";
const covered = new Set();

function kind(number, name, text, options = "") {
  covered.add(number);
  test(`${number} ${name}`, () => {
    const source = (number === 8 ? "#code32 TRUE\n" : GLOBALS) + text;
    const linesUnder = (more, severity = "warning") => {
      const { diagnostics, exitCode } = tryCompile(source, { options: `/J0 /3 ${options} ${more}` });
      const own = diagnostics.filter(({ warning }) => warning?.number === number);
      assert.is(exitCode === 0, severity === "warning", diagnostics.map(({ message }) => message).join("\n"));
      for (const each of own) assert.equal([each.severity, each.warning.name], [severity, name]);
      return own.map(({ location }) => location.line).sort((one, other) => one - other);
    };
    const marked = source.split("\n").flatMap((line, at) => (line.endsWith("//!") ? at + 1 : []));
    assert.equal(linesUnder(`--warn=${name}`), marked);
    assert.equal(linesUnder(`--warn=${name} --no-optimize`), marked);
    assert.ok(linesUnder("/W").length > 0);
    assert.equal(linesUnder(`/W /NW=${number}`), []);
    assert.ok(linesUnder(`/WE=${number}`, "error").length > 0);
    assert.equal(linesUnder(""), [17, 18, 20].includes(number) ? marked : []);
  });
}

kind(
  1,
  "merged-constants",
  `void main() {
  a = c + 1 + 2; //!
  a = c + 1 * 2;
}`,
  "/ON",
);

kind(
  2,
  "register-used",
  `void main() {
  a = table[c]  + table[a]; //!
  a = c << a; //!
  a = c + 1;
  ESI = 5;
}`,
);

kind(
  3,
  "short-operator",
  `void main() {
  if (a) $nop //!
  IF (c) $nop
  if (w) { $db 200 dup 0x90 }
}`,
);

kind(
  4,
  "repeated-string",
  `void main() {
  $push "one"
  $push "two"
  $push "one" //!
}`,
  "/OST",
);

kind(
  5,
  "wide-product",
  `void main() {
  a = a * c / 7; //!
  a = a * c + 7;
}`,
  "/DE",
);

kind(
  6,
  "signed-return",
  `
dword f() { return -1; } //!
dword g() { return signedOne; } //!
dword h() { return -a; } //!
dword mask() { return ~1; }
dword meant() { return dword signedOne; }
long fine() { return -1; }
float real;
void main() {
  a = real; //!
  signedOne = real;
}`,
);

kind(
  7,
  "definition-skipped",
  `
#define a 5 //!
#define fresh 1
#define fresh 2
void main() {}`,
);

kind(
  8,
  "unused",
  `
dword idle; //!
dword busy, pointedAt, pointer = #pointedAt;
:dword optional = 1;
union { dword whole; byte part; };
void never() { never(); } //!
:void offered() {}
void cdecl walks(dword first, second) { busy = #first; }
void takes(dword used,
  spare) { //!
  dword local; //!
  busy = used + pointer + part;
}
void byHand(dword hidden) { EAX = SSDWORD[EBP + 8]; }
void runsOn() inline { $nop }
void runInto() {}
void main() { takes(1, 2); walks(1, 2); byHand(1); runsOn(); }`,
);

kind(
  9,
  "uninitialised",
  `void main() {
  dword never, counter, otherArm, sometimes, filled, given = 1, carried;
  a = never; //!
  a = never;
  loop (c) counter++; //!
  if (a) otherArm = 1; else c = otherArm; //!
  if (a) sometimes = 1;
  a = #filled;
  a = sometimes + filled + given;
  goto LATER;
BACK:
  a = carried;
  return;
LATER:
  carried = 1;
  goto BACK;
}`,
);

kind(
  10,
  "flag-destroyed",
  `
dword CARRYFLAG sum() {
  $stc
  return a + c; //!
}
dword CARRYFLAG copy() { $stc return a; }
dword CARRYFLAG last() { EAX = a + c; $clc }
dword CARRYFLAG other() { $stc a++; }
dword plain() { $stc return a + c; }
void main() {}`,
);

kind(
  11,
  "unreachable",
  `void main() {
  goto NEXT;
  a = 1; //!
  a = 2;
NEXT:
  switch (a) {
    case 1: return; break;
    case 2: a = 3; break;
  }
  if (a) return; else c = 1;
  while () { if (c) break; }
  $jmp DATA
  $db 1, 2
DATA:
  loop () a++;
  a = 4; //!
}`,
);

kind(
  12,
  "frameless-local",
  `
void bare(dword p) inline {
  a = p; //!
  $ret 4
}
void built(dword p) inline { $push ebp EBP = ESP; a = p; $pop ebp $ret 4 }
void main() {}`,
);

kind(
  13,
  "truncation",
  `void main() {
  b = a; //!
  w += ECX; //!
  b = 256; //!
  b = 255; b = -128; b = ~0x80; w = b;
  b = byte a;
  b = a & 0xFF;
}`,
);

kind(
  14,
  "pack-pop",
  `
#pragma pack(push, 2)
#pragma pack(pop)
#pragma pack(pop) //!
void main() {}`,
);

kind(
  15,
  "missing-argument",
  `
void stack(dword x, y) {}
void fastcall REGISTERS(EAX, EBX) {}
void main() {
  stack(1); //!
  stack(); //!
  REGISTERS(1); //!
  stack(1, 2); REGISTERS(); REGISTERS(, 2);
}`,
);

kind(
  16,
  "precedence",
  `void main() {
  a = a + c * 2; //!
  a = a << 16 + c; //!
  a = EBX + ECX * 4; //!
  a = a * 2 + c; a += c * 2; a = a + (c * 2);
  a = DSDWORD[EBX + ECX * 4];
  if (a & 3 == 2) a = 1;
#pragma option c-precedence
  a = a + c * 2;
}`,
);

kind(
  17,
  "byte-index",
  `struct Pair { word x, y; } pairs[4];
void main() {
  a = table[1]; //!
  table[6] = 0; //!
  a = table[0] + table[4] + table[c] + b[3] + pairs[1].y;
#pragma option BA-
  a = table[1];
}`,
);

kind(
  18,
  "running-value",
  `void take(dword x) {}
void main() {
  a = c + EAX; //!
  if (EBX - EAX > 3) a = 1; //!
  EBX = 10 + EBX; //!
  take(c + DSDWORD[EAX]); //!
  a = EAX + c; a = EAX * EAX; EBX = c + EAX; a += EAX; b = b + AH; EBX += c + EBX;
  DSDWORD[EAX] = c + EAX;
}`,
);

kind(
  19,
  "mixed-chain",
  `void main() {
  if (a) && (c) || (w) a = 1; //!
  if (a) || (c) && (w) a = 1;
  if ((a) && (c)) || (w) a = 1;
#pragma option c-precedence
  if (a) && (c) || (w) a = 1;
}`,
);

kind(
  20,
  "register-lost",
  `void callee() {}
inline fastcall void SET() { EAX = 7; }
void main() {
  ECX = 5; a = c << a;
  w = CX; //!
  table[c] = 1;
  if (a) $lodsb //!
  EAX = 4; a = c;
  $int 0x40 //!
  a = c << a; ECX = 1; w = CX;
  a = c << a; callee(); w = CX;
  a = c << a; $push ecx $pop ecx
  EDX = 0; a = a / c; c = EDX;
  a = c; w = AX;
  AH = 9; b = b + 1; $int 0x21
  EAX = 1; a = EAX + 1; c = EAX;
  EAX = 1; @SET(); c = EAX;
}`,
);

test("the original's fifteen kinds all exist, and every kind up to 20 is tested", () => {
  const { warningKinds } = createCompiler(memoryHost({}), defaultPlugins).compilation.diagnostics;
  const numbers = warningKinds.map(({ number }) => number).filter((number) => number <= 20);
  assert.equal([new Set(numbers), covered.size], [covered, 20]);
});

test.run();
