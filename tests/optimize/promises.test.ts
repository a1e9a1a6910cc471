// What the optimiser must leave as it is. Each program runs under both goals.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { compileChecked, printTests } from "../support/index.js";

const printsOnce = printTests(test);

function prints(name: string, text: string, expected: string, bits?: 16 | 32) {
  for (const options of ["/OC", "/OS /7"]) printsOnce(`${name} (${options})`, text, expected, { bits, options });
}

prints(
  "a loop that waits on a global sees what the timer's interrupt stores",
  `word ticks = 0;
  interrupt void on_tick() { $inc CSWORD[#ticks] }
  word now() { return ticks; }
  void main() word old_offset, old_segment, start, spins; {
    AX = 0x351C; $int 0x21
    old_offset = BX; old_segment = ES;
    AX = 0x251C; DX = #on_tick; $int 0x21
    ticks = 0;
    while (ticks == 0);
    start = now();
    spins = 0;
    do spins++; while (now() == start);
    do start = ticks; while (start == ticks) && (ticks < 3);
    DX = old_offset; $push DS
    DS = old_segment; AX = 0x251C; $int 0x21
    $pop DS
    if (ticks >= 2) show(1);
  }`,
  "1",
  16,
);

test("each read of a global or of typed memory stays inside a loop that may be waiting", () => {
  const text = `dword flag, high, port; void main() dword seen, at; {
    port();
    at = port;
    do seen = high; while (seen != high);
    while (DSDWORD[at] != DSDWORD[at]);
    for (seen = 0; seen < 99; seen++) if (flag) break;
    flag = 1; flag = 2;
  }`;
  for (const options of ["/OC", "/OS"]) {
    const code = compileChecked(text, 32, { options: `${options} --disable-pass=inline-calls` }).instructions();
    const count = (pattern: RegExp) => code.filter((line) => pattern.test(line)).length;
    assert.is(count(/\[high\]/), 2);
    assert.is(count(/\[e..\]/), 2);
    assert.is(count(/^(mov|pop) dword \[flag\]/), 2);
    assert.is(count(/^cmp dword \[flag\]/), 1);
  }
});

test("a loop reads an indexed global twice, and in order, wherever a handler may change it", () => {
  const loops = `dword ticks[2], which, high, low; void idle() { $db 0x90 }
  void wait() dword i, n; { i = which; while (ticks[i] == ticks[i]) n++; }
  void walk() dword i; { while (ticks[i & 1] == ticks[i & 1]) i++; }
  void rest() { while (high == high) idle(); }
  void steady() dword before; { do { before = high; EBX = low; } while (before != which); show(EBX); }`;
  const text = `${loops} void main() { EAX = 67; $int 0x80
    wait(); walk(); rest(); steady(); }`;
  for (const options of ["/OC", "/OS"]) {
    const built = compileChecked(text, 32, { options: `${options} --disable-pass=inline-calls,rotate-loops` });
    const reads = (name: string) =>
      built
        .instructions(name)
        .join()
        .match(/ticks|high|low|which/g)!
        .join(" ");
    assert.equal(["wait", "walk", "rest", "steady"].map(reads), [
      "which ticks ticks",
      "ticks ticks",
      "high high",
      "high low which",
    ]);
  }
});

test("a program that is proved to be alone reads an element once in each turn", () => {
  const text = `dword t[64]; void main() dword i, sum; { sum = 0; for (i = 0; i < 64; i++) { sum += t[i]; sum ^= t[i]; } show(sum); }`;
  const reads = (more: string) =>
    compileChecked(text.replace("show", `${more} show`), 32, { options: "--disable-pass=inline-calls" })
      .instructions()
      .filter((line) => /\bt\b/.test(line)).length;
  assert.equal([reads(""), reads("EAX = 67; $int 0x80\n")], [1, 2]);
});

prints(
  "code that is patched through a label runs as patched",
  `unsigned answer() { patched: $mov AL, 1
    AH = 0; $add AL, 0
    after: return AX; }
  void main() {
    AX = answer(); show(AX);
    DSBYTE[#patched + 1] = 40; DSBYTE[#after - 1] = 2;
    $jmp short FETCH
    FETCH: AX = answer(); show(AX);
  }`,
  "1 42",
  16,
);

prints(
  "a function that is patched through its address is neither inlined nor folded",
  `dword seven() { EAX = 7; }
  void main() dword sum; { sum = seven(); DSBYTE[#seven + 1] = 9; sum += seven(); show(sum); }`,
  "16",
  32,
);

prints(
  "a frame built by hand finds its arguments, and its caller keeps its variables",
  `void difference() {
    $push EBP
    EBP = ESP;
    EAX = DSDWORD[EBP + 12] - DSDWORD[EBP + 8];
    $pop EBP
    $ret 8
  }
  void main() dword i, sum; {
    sum = 0;
    for (i = 0; i < 4; i++) { $push 50, i
      difference(); sum += EAX; }
    show(sum);
  }`,
  "194",
  32,
);

prints(
  "a callee with no frame reads its caller's through EBP",
  `dword peek() { return SSDWORD[EBP - 4] + SSDWORD[EBP + 8]; }
  dword outer(dword a) dword first; { first = 30; return peek(); }
  void main() { show(outer(12)); }`,
  "42",
  32,
);

prints(
  "parameters and locals are reached from the address of one",
  `unsigned cdecl sum(unsigned count, ...) unsigned at, total; {
    total = 0;
    for (at = #count; count; count--) { at += sizeof(unsigned); total += SSWORD[at]; }
    return total;
  }
  void main() unsigned upper, lower, at; {
    upper = 1; at = #lower + sizeof(unsigned); SSWORD[at] = 5;
    show(upper); show(sum(3, 10, 20, 30));
  }`,
  "5 60",
);

prints(
  "surplus arguments are still dropped when every local is in a register",
  `:unsigned last(unsigned a) { return a; }
  unsigned twice() unsigned sum; { sum = last(1, 2); sum += last(3, 4); return sum; }
  void main() { show(twice()); show(twice()); }`,
  "6 6",
);

prints(
  "registers that pass through a function with many variables come out as they went in",
  `unsigned table[8];
  void busy(unsigned n) unsigned a, b, c, d, i; {
    a = 1; b = 2; c = 3; d = 4;
    for (i = 0; i < n; i++) { a += b; b += c; c += d; d += i; }
    table = a + b + c + d;
  }
  void main() { BX = 11; CX = 22; DX = 33; SI = 44; DI = 55; busy(3); busy(4); AX = 0; AX = BX + CX + DX + SI + DI;
    if (AX == 165) show(table); }`,
  "115",
);

prints(
  "a variable that changes between pushad and popad keeps its new value",
  `dword table[8];
  dword busy(dword n) dword a, b, c, d, i; {
    a = 1; b = 2; c = 3; d = 4;
    for (i = 0; i < n; i++) { $pushad
      a += b; b += c; c += d; d += i; $popad
    }
    return a + b + c + d;
  }
  void main() { show(busy(4)); show(busy(0)); }`,
  "115 10",
  32,
);

prints(
  "a register that is taken from itself, or xored with itself, is zero and sets the flags",
  `void main() { BX = 5; CX = 9; $push BX, CX
    BX -= BX; if (ZEROFLAG) show(BX);
    CX = CX ^ CX + 2; show(CX);
    $pop CX, BX
  }`,
  "0 2",
  16,
);

prints(
  "temporaries come back in order after a far call",
  `word g = 5;
  far word distant() { return g; }
  word sum(word a, b) { return a * 3 - (b * 5 - (a + 1 - distant())); }
  void main() { show(sum(100, 7)); show(sum(200, 9)); }`,
  "361 751",
  16,
);

prints(
  "a flag result survives the removal of a frame",
  `unsigned CARRYFLAG is_small(unsigned n) unsigned copies[3], i; {
    for (i = 0; i < 3; i++) copies[i] = n;
    n = copies; $cmp n, 10
  }
  void main() { if (is_small(3)) show(1); if (!is_small(30)) show(2); }`,
  "1 2",
);

test.run();
