// The warnings about mistakes that crash. Each fires on the lines that end in `//!`, and on no others.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { tryCompile } from "../support/index.js";

const [DOS, BOTH] = [[""], ["", "/ELF"]];

function warningsOf(kind, source, options) {
  const { diagnostics, exitCode } = tryCompile(source, { options });
  assert.is(exitCode, 0, diagnostics.map(({ message }) => message).join("\n"));
  return diagnostics.filter(({ warning }) => warning?.name === kind);
}

function marks(kind, title, source, formats = BOTH) {
  test(`${kind}: ${title}`, () => {
    const marked = source.split("\n").flatMap((line, at) => (line.endsWith("//!") ? at + 1 : []));
    for (const options of formats.flatMap((format) => [format, `${format} --no-optimize`])) {
      const found = warningsOf(kind, source, options);
      const lines = found.map(({ location }) => location.line).sort((one, other) => one - other);
      assert.equal(lines, marked, `${options}: ${found.map(({ message }) => message).join("\n")}`);
      for (const { message } of found) assert.match(message, /can .*crash.*; \S/);
    }
    if (marked.length === 0) return;
    assert.equal(warningsOf(kind, source, `${formats[0]} /NW=${kind}`), []);
    assert.equal(warningsOf(kind, `#warning FALSE\n${source}`, formats[0]), []);
    assert.is.not(tryCompile(source, { options: `${formats[0]} /WE=${kind}` }).exitCode, 0);
  });
}

marks(
  "argument-count",
  "every way to call a function that removes its arguments",
  `struct Box { int size; void grow(int by, times); void shrink(); };
void Box::grow(int by, times) { size += by * times; }
:void Box::shrink() { size--; }
Box box;
void promised(int a, b);
void open();
void plain(int a, b) {}
:void dynamic(int a) {}
:void none() {}
void stdcall standard(int a, b) {}
void mixed(int a, DX) {}
void (*pointer)(int a, b);
void main() {
  plain(1); //!
  plain(); //!
  promised(1); //!
  dynamic(1, 2); //!
  dynamic(); //!
  none(1); //!
  later(1); //!
  laterDynamic(); //!
  standard(1); //!
  box.grow(1); //!
  pointer(1); //!
  open(1, 2); //!
  plain(1, 2); promised(1, 2); dynamic(1); none(); later(1, 2); mixed(1); box.grow(1, 2); box.shrink(); pointer(1, 2);
}
void promised(int a, b) {}
:void open(int a) {}
void later(int a, b) {}
:void laterDynamic(int a) {}`,
);

marks(
  "argument-count",
  "a caller that removes the arguments, or none on the stack",
  `void cdecl loose(int a, b) {}
:void cdecl varying(int a, ...) {}
void fastcall LOADED(AX, BX) {}
void main() { loose(1); varying(1, 2, 3); LOADED(1); LOADED(); }`,
);

marks(
  "argument-count",
  "a stack that is kept by hand",
  `void two(int a, b) {}
:void one(int a) {}
void own(...) inline { $ret 4 }
void pushed() { $push 1 $push 2
  two();
  $push 1
  two(2); }
void popped() { one(1, 2); $pop ax }
void added() { one(1, 2); SP += 2; }
void saving() { $push si
  two(1); //!
  $pop si }
void leaving() { $push si
  one(1, 2); //!
  $pop si }
void main() { own(1, 2); later(1); pushed(); popped(); added(); saving(); leaving(); }
void later() { $pop bx $pop ax $push bx }`,
  DOS,
);

marks(
  "argument-count",
  "imports",
  `extern WINAPI "kernel32.dll" { Sleep@4; }
extern WINAPI "own.dll" { dword Pair(dword a, b); Unknown; }
void byHand() { $push 5
  Sleep(); }
void main() {
  Sleep(); //!
  Pair(1); //!
  Sleep(1); Pair(1, 2); Unknown(1); byHand();
}`,
  ["/W32"],
);

test("a call has one warning, and a later function's says what can happen", () => {
  const kinds = (source) =>
    tryCompile(source, { options: "/W /NW=unused" }).diagnostics.map(({ warning }) => warning.name);
  assert.equal(kinds("void f(int a, b) {} void main() { f(1); }"), ["argument-count"]);
  const early = "void main() { f(1, 2); } void f(int a) {}";
  assert.equal(kinds(early), ["early-call"]);
  assert.match(warningsOf("early-call", early, "")[0].message, "stay on the stack");
});

marks(
  "missing-hash",
  "an array whose first element is used as an address",
  `#include <stdio.h>
char text[] = "hello";
byte grown = "hello";
:char dynamic[] = "hello";
int numbers[4];
struct Person { char name[8]; int ages[2]; void greet(unsigned s); };
Person person;
int first(unsigned table) { return DSWORD[table]; }
void say(unsigned s) { WRITESTR(s); }
void Person::greet(unsigned s) { say(s); }
:void relay(int n; unsigned s) { unsigned copy = s + 1; say(copy); }
void typed(int *p) {}
inline fastcall void CLEAR((E)BX) { DSBYTE[(E)BX] = 0; }
void main() {
  char local[8];
  char *pointer = text; //!
  say(text); //!
  say(grown); //!
  say(dynamic); //!
  say(local); //!
  say(text + 1); //!
  say(person.name); //!
  person.greet(text); //!
  first(numbers); //!
  first(person.ages); //!
  typed(numbers); //!
  relay(1, text); //!
  later(text); //!
  WRITESTR(text); //!
  @CLEAR(text); //!
  printf("%s", text); //!
  (E)SI = numbers; //!
  $lodsb
  say(#text); say(#local); say(#person.name); first(#numbers); pointer = #text; say(pointer); printf("%s", #text);
}
void later(unsigned s) { say(s); }`,
);

marks(
  "missing-hash",
  "a first element that is meant",
  `#include <stdio.h>
char text[] = "hello";
int numbers[4];
char *names[2] = {"a", "b"};
unsigned addresses[2] = {#text, #text};
unsigned filled[2];
void say(unsigned s) { WRITESTR(s); }
void put(char c) { WRITE(c); }
int twice(int n) { return n * 2; }
int lookUp(int n) { return numbers[n]; }
void pair(unsigned n, s) { WRITEINT(n); WRITESTR(s); }
void main() {
  put(text); WRITE(text); WRITEINT(text); WRITEINT(numbers); twice(text); lookUp(text); pair(text, #text);
  putchar(text); printf("%c %d", text, numbers);
  filled = #text;
  say(numbers + #text); (E)CX = text; (E)AX = (E)CX * 2;
  say(names); say(addresses); say(filled); say(text[0]);
}`,
);

marks(
  "missing-hash",
  "text for DOS, and an array of counts",
  `char text[] = "hello$";
word counts[4];
word first(word table) { return DSWORD[table]; }
void main() {
  word i;
  for (i = 0; i < 4; i++) counts[i] = i;
  first(counts); //!
  DX = text; //!
  AH = 9; $int 0x21
  DX = text; AH = 2; $int 0x21
}`,
  DOS,
);

marks(
  "missing-hash",
  "text for Windows",
  `extern WINAPI "user32.dll" { MessageBoxA; GetClientRect; GetFocus; }
char text[] = "hello";
dword windows[2];
void main() {
  dword corners[4];
  GetClientRect(windows, corners); //!
  windows = GetFocus();
  MessageBoxA(0, text, "title", 0); //!
  MessageBoxA(windows, #text, "title", 0);
}`,
  ["/W32"],
);

test("a struct with no # is refused", () => {
  const { diagnostics } = tryCompile("struct S { int a; } s; void f(word p) {} void main() { f(s); }");
  assert.match(diagnostics[0].message, "take its address with #");
});

marks(
  "pointer-index",
  "pointers and arrays",
  `char *global;
char *table[2], *lone[1];
char *grown = {"a", "b"};
:char *dynamic = {"a", "b"};
byte start = 1, next = 2;
struct List { int *items; int *slots[1]; char *rest[]; } list;
int cdecl sum(int count) { int i = 1; return count[i]; }
void fill(char *to; unsigned address; int i) {
  byte far *vga = 0xA0000000;
  char *local[2];
  vga[i] = 4; //!
  to[i] = 0; //!
  to[0] = 0; //!
  AL = global[2]; //!
  list.items[i]++; //!
  address[i] = 0; //!
  table[i] = lone[i]; local[i] = grown[i]; to = dynamic[i]; AL = start[i]; list.slots[i] = list.rest[i];
  AX = address[0]; *to = sum(1);
}
void main() { fill(0, 0, 0); }`,
);

const hooking = (vector, name) => `DX = #${name}; AX = 0x2500 + ${vector}; $int 0x21\n`;

marks(
  "handler-register",
  "handlers of devices",
  `word n = 0, table[4] = 0, saved = 0; dword big = 0, old = 0;
void count() { table[n] = 1; }
void deeper() { count(); }
void setvect(word vector, handler) { AL = vector; DX = handler; AH = 0x25; $int 0x21 }
interrupt computes() { n = n * 3 + 1; } //!
interrupt names() { AX = 5; } //!
interrupt calls() { $push ax deeper(); $pop ax } //!
interrupt segment() { DS = CS; n++; } //!
interrupt swapped() { $push ax $push bx $pop ax $pop bx } //!
interrupt oneWay() { $push ax AX = 1; if (n) return; $pop ax } //!
interrupt looping() { while (n) { CX = 1; n--; } } //!
interrupt upper() { $pusha big = big * 3; $popa } //!
interrupt chained() { AL = 0x20; $out 0x20, al $jmp far CSDWORD[#old] } //!
interrupt stored() { BX = 1; } //!
interrupt wrapped() { CX = 1; } //!
interrupt storedWhole() { BX = 1; } //!
void byHand() inline { n = n * 3; $iret } //!
interrupt asksBios() { AH = 2; $int 0x16 if (AL & 16) n++; } //!
interrupt neverInstalled() { n = n + n; } //!
void main() {
  ${["computes", "names", "calls", "segment", "swapped", "oneWay", "looping", "upper", "chained"].map((name) => hooking(8, name)).join("")}
  ES = 0; ESWORD[9 * 4] = #stored;
  ESDWORD[8 * 4] = CS << 16 + #storedWhole;
  setvect(0x1C, #wrapped);
}`,
  DOS,
);

marks(
  "handler-register",
  "handlers that keep every register",
  `#include <stdlib.h>
word n = 0, saved = 0, oldSp = 0, oldSs = 0; dword old = 0; byte room[64] = 0; char text[8] = 0;
void polite(word by) { $push ax n = n * 3 + by; $pop ax }
interrupt inPlace() { CSWORD[#n]++; }
interrupt pushes() { $push ax $push ds DS = CS; n = n * 3 + 1; $pop ds $pop ax }
interrupt all() { $pushad $push ds, es DS = CS; itoa(n, #text, 10); $pop es, ds $popad }
interrupt calls() { polite(n); }
interrupt inMemory() { CSWORD[#saved] = AX; n = n + n; AX = CSWORD[#saved]; }
interrupt exchanged() { $xchg ax, bx $xchg ax, bx }
interrupt withLocal() { word local; $push ax local = n + 1; n = local; $pop ax }
interrupt twoWays() { $push ax if (n) { AX = 1; $pop ax return; } AX = 2; $pop ax $jmp far CSDWORD[#old] }
interrupt oldFirst() { $push ax $pushf $call far CSDWORD[#old] AL = 0x20; $out 0x20, al $pop ax }
interrupt ownStack() { $push ax oldSp = SP; oldSs = SS; AX = CS; SS = AX; SP = #room + 64;
  $push bx BX = 1; $pop bx SS = oldSs; SP = oldSp; $pop ax }
interrupt ownFrame() { $push bp BP = SP; $push ax n = n * 3; AX = SSWORD[BP - 2]; SP = BP; $pop bp }
void leaves() { $push cx if (n) { CX = 1; $jmp far CSDWORD[#old] } $pop cx }
interrupt throughHelper() { leaves(); }
interrupt ends() { DS = CS; WRITESTR("division by zero"); exit(1); }
void main() {
  ${["inPlace", "pushes", "all", "calls", "inMemory", "exchanged", "withLocal", "twoWays", "oldFirst", "ownStack", "ends"].map((name) => hooking(8, name)).join("")}
}`,
  DOS,
);

marks(
  "handler-register",
  "services",
  `word n = 0; dword old = 0;
interrupt product() { AX = BX * n; }
interrupt result() { return n + 1; }
interrupt unseen() { AX = 7; }
interrupt unseenAsked() { if (AH == 1) { n = n + n; } }
interrupt critical() { AL = 3; }
interrupt filter() { if (AH == 0x41) AH = 0x19; $jmp far CSDWORD[#old] }
interrupt counting() { CSWORD[#n] = CSWORD[#n] + 1; $jmp far CSDWORD[#old] } //!
void main() {
  ${hooking(0x60, "product") + hooking(0x61, "result") + hooking(0x24, "critical") + hooking(0x21, "filter") + hooking(0x21, "counting")}
}`,
  DOS,
);

const RESIDENT = `word early = 0, unset;
:word dynamicData = 1;
:void dynamic() { early++; }
:void placed() { early++; }
@placed();
void inside() {
  behind(); //!
}
interrupt tick() { $pusha
  unset++; //!
  dynamicData++; //!
  dynamic(); //!
  early++; inside(); placed(); SI = "text"; DI = #end;
  $popa }
byte room[20] = 0;
end:
byte gap[40] = 0;
void behind() { early++; }
void keep(word status, size) { if (size == 0) size = DSWORD[2]; DX = size; AL = status; AH = 0x31; $int 0x21 }
:void KEEP() { $int 0x27 }
void main() { ${hooking(8, "tick")}`;

for (const [title, ending] of Object.entries({
  "int 0x27": "DX = #end; $int 0x27",
  "int 0x21": "DX = #end + 15 >> 4; AX = 0x3100; $int 0x21",
  assembly: "$mov dx, #end $mov cl, 4 $shr dx, cl $inc dx $mov ax, 0x3100 $int 0x21",
  "a wrapper": "word size = #end / 16 + 1; keep(0, size);",
  "an expansion": "@KEEP(, , , #end);",
})) {
  marks("past-resident", title, `${RESIDENT}${ending} }`, ["", "/TEXE /OC"]);
}

for (const [title, ending] of Object.entries({
  "a program that is not resident": "",
  "a program that keeps everything": "DX = 0x1000; AX = 0x3100; $int 0x21",
  "a wide margin": "DX = #end + 4096; $int 0x27",
  "a size that is not known": "DX = DSWORD[2]; AX = 0x3100; $int 0x21",
})) {
  marks("past-resident", title, `${RESIDENT.replaceAll("//!", "")}${ending} }`, DOS);
}

marks(
  "past-resident",
  "a handler that is itself past the end",
  `void main() { ${hooking(8, "tick") + hooking(0x23, "breaks")} DX = #main; $int 0x27 }
interrupt tick() {} //!
interrupt breaks() {}`,
  DOS,
);

test.run();
