// What the passes over loops do, and what they hold back from.
import { test } from "uvu";
import { shapeTests } from "./shapes.js";

const shape = shapeTests(test);

/** Prints what `f` leaves in `sum` for a = 3, b = 5 and for a = 4, b = 2. */
const program = (body: string) => `unsigned sum, turns, three = 3, five = 5;
  unsigned table[12] = {1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048};
  byte bytes[12] = {1, 2, 3, 5, 8, 13, 21, 34, 55, 89, 144, 233};
  void f(unsigned a, b, words, text) unsigned i, j, s; { sum = 0; ${body} }
  unsigned words = #table, text = #bytes;
  void main() { f(three, five, words, text); show(sum); f(4, 2, words, text); show(sum); }`;

const fast = (name: string, body: string, prints: string, has?: RegExp) =>
  shape(name, program(body), { prints, bits: 32, goal: "/OS", has });

const COUNT = "for (i = 0; i < a; i++)";

const STEPS_BY_REGISTER = /add e.., e..; cmp/;
fast("a counter times a variable becomes a sum", `${COUNT} sum += i * b;`, "15 12", STEPS_BY_REGISTER);
fast("a variable times a counter becomes a sum", `${COUNT} sum += b * i;`, "15 12", STEPS_BY_REGISTER);
fast("a step of two keeps its product", "for (i = 0; i < 7; i += 2) sum += i * b;", "60 24", /imul/);
fast("a shift and a sum step together", "for (i = 1; i < a + 4; i += 3) sum += i << 4 + b;", "90 198", /add e.., 48/);
fast("a shift steps down", "for (i = 9; i > a; i -= 3) sum += i << 4 + b;", "250 244", /sub e.., 48/);

const ONE_ADDRESS = /lea (e..), .*\[\1\+e..(\*4)?\]/;
fast("a row of words is found before the loop", `${COUNT} sum += DSDWORD[b + i * 4 + words];`, "224 60", ONE_ADDRESS);
fast("a row of bytes is found before the loop", `${COUNT} sum += DSBYTE[b + i + text];`, "68 29", ONE_ADDRESS);
fast(
  "other work may come between a sum and its address",
  `${COUNT} { s = b + i; turns++; sum += table[s]; }`,
  "224 60",
  /shl (e..), 2.*\[\1\+e..\*4\+table\]/,
);
fast(
  "an address whose other register varies is left whole",
  `j = text; ${COUNT} { sum += DSBYTE[b + i + j]; j++; }`,
  "136 87",
);
fast(
  "a sum that is used in another block is left whole",
  `${COUNT} { s = b + i; if (i != 1) sum += table[s]; }`,
  "160 52",
);
fast(
  "a sum whose counter steps before it is used is left whole",
  "i = 0; while (i < a) { s = b + i; i++; sum += table[s]; }",
  "224 60",
);

shape(
  "a jump to the head of a loop passes through what was hoisted",
  program("i = 0; if (a == 3) i = 1; do { sum += a + b ^ 1; i++; } while (i < 4);"),
  { prints: "27 28" },
);

shape(
  "continue goes to the test at the bottom",
  program("i = 0; while (i < 6) { i++; if (i == a) continue; sum += i; }"),
  { prints: "18 17", lacks: /jmp/ },
);

shape(
  "an inner loop leaves straight for the test of the outer one",
  program("i = 0; while (i < a) { i++; j = i; while (j < b) { j++; sum += j; } }"),
  { prints: "35 2" },
);

shape(
  "a counter that is exchanged before its loop may never enter it",
  program("j = a; i = 0; i >< j; while (i < 4) { sum += 10; i++; } sum += j;"),
  { prints: "10 0" },
);

shape(
  "a counter that is stored before its loop starts from the same number",
  program("i = 2; turns = i; while (i < 4) { sum += b; i++; } sum += turns;"),
  { prints: "12 6" },
);

const DEPTH = 10;
const counters = Array.from({ length: DEPTH }, (_, at) => `i${at}`);
shape(
  "loops nest deeper than there are registers",
  `unsigned two = 2;
  unsigned f() unsigned sum, ${counters}; {
    sum = 0; ${counters.map((each) => `for (${each} = 0; ${each} < two; ${each}++)`).join(" ")} sum += ${counters.join(" + ")};
    return sum;
  }
  void main() { show(f()); }`,
  // Each counter is 1 in half of the turns.
  { prints: `${DEPTH * 2 ** (DEPTH - 1)}` },
);

test.run();
