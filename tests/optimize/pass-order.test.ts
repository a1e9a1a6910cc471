// The passes stay right in orders that only `--passes` or a plugin gives them.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { programTests } from "./support.js";

const program = programTests(test, "/OS /3 --verify-each");

const VALUES = "name-values,propagate-values,fold-operands,hoist-invariants,count-to-zero,allocate-registers";

program(
  "values pass through a switch that is a table already",
  `unsigned g = 3;
  unsigned f(unsigned a) unsigned i, x, y; {
    x = 0; y = 1;
    for (i = 0; i < 8; i++) {
      switch (i) {
        case 0: y = 2; case 1: x += y; break; case 2: y = a; case 3: x += y + g; break;
        case 4: g = 5; case 5: x += g; break; case 6: continue;
      }
      x += 100;
    }
    return x;
  }
  void main() { show(f(7)); show(f(1)); }`,
  {
    options: `--passes=thread-jumps,switch-tables,${VALUES},reuse-registers,remove-dead-code,thread-jumps,shortest-forms`,
    prints: "734 726",
    check: (built) => assert.match(built.code("f"), /jmp d?word .*cases/),
  },
);

program(
  "a function with several returns is inlined after its jumps are threaded",
  `unsigned g = 3;
  unsigned sign(int a) { if (a < 0) return 1; if (a == 0) return 2; return 3; }
  void main() int i; { for (i = -1; i < 2; i++) show(sign(i) + g); }`,
  {
    options: `--passes=thread-jumps,copy-tails,inline-calls,name-values,${VALUES}`,
    prints: "4 5 6",
    check: (built) => assert.not.ok(built.names.includes("sign")),
  },
);

test.run();
