// Loops over arrays under /OS: string instructions, and reads that are spared.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { compileSnippet, runAll } from "../support/index.js";

/** check.h-- loads the flags, which may set the direction flag, so these print for themselves. */
const program = (body: string) => `byte digits[8];
  dword many = 200, few = 3, sum; int a[300], b[300]; byte bytes[300]; word halves[300];
  void f(dword n) dword i, p; int k; { ${body} }
  void main() dword i; {
    for (i = 0; i < 300; i++) a[i] = i;
    f(many); f(few);
    for (i = 0; i < 300; i++) sum += b[i] + bytes[i] + halves[i];
    for (i = 8; i > 0; i--) { digits[i - 1] = dword sum % 10 + '0'; sum /= 10; }
    EAX = 4; EBX = 1; ECX = #digits; EDX = 8; $int 0x80
  }`;

const builders: (() => ReturnType<typeof compileSnippet>)[] = [];
let [builds, runs] = [[], []];
test.before(async () => {
  builds = builders.map((build) => build());
  runs = await runAll(builds);
});

function loop(name: string, body: string, expected: number, { has = /./, lacks = /^$/ } = {}) {
  const options = "/ELF /OS /7 --verify-each --disable-pass=inline-calls";
  const at = builders.push(() => compileSnippet(program(body), { options })) - 1;
  test(name, () => {
    const code = builds[at].instructions("f").join("; ");
    assert.is(Number(runs[at].output), expected);
    assert.match(code, has, `${has} is not in: ${code}`);
    assert.not.match(code, lacks, `${lacks} is in: ${code}`);
  });
}
const ALL = "for (i = 0; i < 300; i++)";

loop("a long fill is one instruction", `${ALL} bytes[i] = n; sum += i;`, 1500, { has: /stosb/, lacks: /j/ });
loop("it may start anywhere", "for (i = 7; i < 200; i++) halves[i + 5] = 2;", 386, { has: /stosw/ });
loop("a fill of any length keeps its loop for short ones", "for (i = 1; i < n; i++) b[i] = n;", 39406, {
  has: /stosd.*j/,
});
loop(
  "a negative bound is a short one",
  "int last; k = 0; last = n - 100; do { b[k] = n; k++; } while (k < last);",
  19803,
  { has: /stosd/ },
);
loop("a long copy is one instruction", `${ALL} b[i] = a[i];`, 44850, { has: /movsd/ });
loop("a copy onto itself goes by elements", "b[0] = 2; for (i = 0; i < 299; i++) b[i + 1] = b[i];", 600, {
  lacks: /movs/,
});
loop("so does one whose last element is needed", `${ALL} { p = a[i]; b[i] = p; } sum += p;`, 45448, { lacks: /movs/ });
loop("a fill with the counter is no fill", `${ALL} b[i] = i;`, 44850, { lacks: /stos/ });
loop("a program that sets the direction flag gets none", `$std\n ${ALL} bytes[i] = n; $cld\n`, 900, { lacks: /stos/ });
loop("nor does one that needs EDI", `EDI = n; ${ALL} bytes[i] = n; $add sum, edi\n`, 1103, { lacks: /stos/ });

loop("what was stored is not read back", `${ALL} { b[i] += a[i]; if (b[i] > 9) sum++; }`, 90285, {
  lacks: /cmp dword \[e/,
});
loop("unless another store may have reached it", `${ALL} { b[i] = 1; b[n] = 2; sum += b[i]; }`, 903);
loop("or a part of it", `p = #b; ${ALL} { DSDWORD[p] = 1; DSBYTE[p + 1] = 1; sum += DSDWORD[p]; p += 4; }`, 231300);

loop("one instruction may read a place twice", `halves = 0; many = #k; ${ALL} b[i] = 1; sum = n & n;`, 303);
loop(
  "an element that a test guards is not read before it, though the one beside it may be",
  `dword r; ${ALL} { p = i << 20; r = 1; if (p < 300) r = a[i] + b[p]; sum += r; }`,
  598,
  { lacks: /cmov/ },
);

test.run();
