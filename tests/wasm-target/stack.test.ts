// The stack as programs use it by hand, and what passes through calls.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { BUILDS, instantiate, outputsOf } from "./support.js";

const PROGRAMS: Record<string, [text: string, expected: string]> = {
  "a variadic function walks its arguments, directly and through a pointer": [
    `dword cdecl total(dword n, ...) { dword sum = 0, at = #n; while (n) { at += 4; sum += DSDWORD[at]; n--; } return sum; }
    dword cdecl (*p)(dword n, ...);
    void main() { dword k = 5; p = #total; show(total(3, 1, k, 20) + total(0)); show(k + p(2, 7, 8)); }`,
    "26 20",
  ],
  "a caller reads the argument that its callee has changed": [
    "void cdecl twice(dword n) { n += n; }\nvoid main() { $push 21 $call twice $pop EAX\n show(EAX); }",
    "42",
  ],
  "a frameless function works in its caller's frame": [
    `void bump() { DSDWORD[EBP - 4] += 5; }
    dword frame() { return EBP; }
    void main() { dword n = 1; bump(); show(n); EBX = frame(); DSDWORD[EBX - 4] = 9; show(n); }`,
    "6 9",
  ],
  "a callee reaches past its caller to the arguments above": [
    `void inner() { EAX = DSDWORD[ESP + 8]; }
    void outer() { $call inner $ret 4 }
    void main() { $push 77 $call outer\n show(EAX); }`,
    "77",
  ],
  "ESP moves by amounts that are known only at run time": [
    `dword room(dword n) { dword sum = 0; ESP -= n * 4; for (ECX = 0; ECX < n; ECX++) DSDWORD[ECX * 4 + ESP] = ECX;
      loop (ECX) { $pop EAX\n sum += EAX; } return sum; }
    void main() { show(room(10)); }`,
    "45",
  ],
  "a function runs on another stack": [
    `dword stack[200], old;
    dword depth() { dword here; return #here - #stack; }
    void main() { old = ESP; ESP = #stack + 800; EBX = depth(); ESP = old; if (EBX > 700) && (EBX < 800) show(1); }`,
    "1",
  ],
  "a frame is made by hand, with EBP as scratch inside it": [
    `void f() { $enter 8, 0\n DSDWORD[EBP - 8] = DSDWORD[EBP + 8]; $push EBP\n EBP = 3; EBX = EBP; $pop EBP
      EAX = DSDWORD[EBP - 8] + EBX; $leave $ret 4 }
    void main() { dword n = 4; $push n $call f\n show(EAX + n); }`,
    "11",
  ],
  "pointers lead to functions of different conventions": [
    `dword pascal a(dword x, y) { return x - y; }
    dword cdecl b(dword x, y) { return x * 10 + y; }
    dword fastcall c(ESI) { EDI = 6; return ESI + 1; }
    dword table[3] = { #a, #b, #c };
    void byHand() { $push 9 $push 2 $call DSDWORD[#table]\n show(EAX); $push 1 $push 2 $call DSDWORD[#table + 4] $pop EBX $pop EBX\n show(EAX); }
    void main() { dword p = table[0]; show(p(5, 3)); p = table[4]; show(p cdecl (5, 3)); p = table[8]; ESI = 7; p(); show(EAX); show(EDI); byHand(); }`,
    "2 53 8 6 7 21",
  ],
  "a callee that a pointer leads to reads what its caller has pushed by hand": [
    `dword fastcall peek() { return DSDWORD[ESP + 4]; }
    void main() { dword n; EDI = 5; $push EDI\n EBX = #peek; n = EBX(); $pop EDI\n show(n); }`,
    "5",
  ],
  "a push before a shared return is a jump": [
    `dword wanted = 1;
    void other() { EBX = 7; }
    void f() { EBX = 1; if (wanted) { $push #other\n return; } EBX = 2; }
    void main() { f(); show(EBX); wanted = 0; f(); show(EBX); }`,
    "7 2",
  ],
  "flags and parts of registers pass through calls": [
    `void setsCarry() { AH = 2; $stc }
    void passes() { $push EAX $pop EAX }
    void main() { EAX = 0x10001; setsCarry(); passes(); $adc AL, 0\n showhex(EAX); }`,
    "00010202",
  ],
  "a struct is passed whole": [
    `struct Wide { dword item[40]; } wide;
    dword last(Wide w) { return w.item[156] + w.item[0]; }
    void main() { wide.item[0] = 1; wide.item[156] = 5; show(last(wide)); }`,
    "6",
  ],
  "far and interrupt functions can be called": [
    `far dword twice(dword n) { return n + n; }
    interrupt void handler() { EBX = 8; $clc }
    void main() { show(twice(4)); $stc\n handler(); $adc EBX, 0\n show(EBX); $push DS $pop ES }`,
    "8 9",
  ],
};

for (const [name, [text, expected]] of Object.entries(PROGRAMS)) {
  test(name, async () => {
    for (const output of Object.values(await outputsOf(text))) assert.is(output.join(" "), expected);
  });
}

for (const options of BUILDS) {
  test(`the host can call back while a frame is in use [${options}]`, () => {
    const module = instantiate(
      `extern cdecl "env" { dword again(dword n); }
      dword _export f(dword n) { dword kept[2]; DSDWORD[#kept + (n & 4)] = n; if (n) again(n - 1); return DSDWORD[#kept + (n & 4)]; }`,
      options,
      { env: { again: (n) => assert.is(module.f(n), n) } },
    );
    assert.is(module.f(20), 20);
  });

  test(`values of each type cross to the host and back [${options}]`, () => {
    const seen: unknown[] = [];
    const { f } = instantiate(
      `extern pascal "env" { double note(char a; qword b; float c; double d); }
      double _export f(double d; float c; qword b; char a) { return note(a, b, c, d) * 2.0; }`,
      options,
      { env: { note: (...values) => seen.push(...values) + 0.25 } },
    );
    assert.is(f(0.1, 1.5, -(2n ** 60n), 0x1ff), 8.5);
    assert.equal(seen, [-1, -(2n ** 60n), 1.5, 0.1]);
  });

  test(`a global is read afresh after anything that may have changed it [${options}]`, () => {
    const module = instantiate(
      `extern cdecl "env" { void host(); }
      dword _export g = 1;
      dword _export f(dword at, turns) {
        dword sum = 0;
        loop (turns) {
          if (turns == 99) sum += DSDWORD[0x60000000];
          sum += g; DSBYTE[#g + 1] = 1;
          sum += g; DSDWORD[at] = 0x10000;
          sum += g; host();
        }
        return sum;
      }`,
      options,
      { env: { host: () => (new Int32Array(module.memory.buffer, module.g.value, 1)[0] = 2) } },
    );
    assert.is(module.f(module.g.value, 2), 1 + 0x101 + 0x10000 + 2 + 0x102 + 0x10000);
  });

  test(`what goes wrong only at run time traps [${options}]`, () => {
    const module = instantiate(
      `dword guard = 7, hidden;
      void nothing() {}
      dword _export deep(dword n) { dword room[100000]; room[n] = 1; return deep(n) + room[0]; }
      dword _export guarded() { return guard; }
      dword _export address() { return #nothing; }
      dword _export read(dword at) { return DSBYTE[at]; }
      void _export callAt(dword at) { at(); }
      void change() { hidden = ESP; $jmp on\n on: EAX = hidden; DSDWORD[EAX] += 2; }
      void _export skip() { change(); }
      void _export divide(dword high) { EDX = high; EAX = 0; EBX = 1; $div EBX\n guard = EAX; }`,
      options,
    );
    const traps = (work) => assert.throws(work, (error) => error instanceof WebAssembly.RuntimeError);
    traps(() => module.deep(5));
    assert.is(module.guarded(), 7);
    module.callAt(module.address());
    traps(() => module.read(module.address()));
    for (const wrong of [0, module.address() + 1, module.address() + 64]) traps(() => module.callAt(wrong));
    traps(() => module.skip());
    traps(() => module.divide(1));
  });
}

test.run();
