// The analyses of values and memory in `cmmc/passes`, asked directly.
import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { between, given, resultOf } from "../../core/analysis/intervals.js";
import { conditionFor } from "../../core/index.js";
import { boundsOf, footprints, frequencies, isProvedInside, places, ssa } from "../../core/passes/index.js";
import { valueRanges } from "../../core/passes/index.js";
import { analysed } from "./support.js";

const lines = (...each) => each.join("\n").replaceAll("; ", "\n  ");
const DATA = ["variable a size=16; db 16 dup 0", "variable b size=4; db 4 dup 0"];
const one = (code: string, ...others) => analysed(lines("root f", ...DATA, `procedure f; ${code}`, ...others));

const COUNTING = "mov v8, 0; .top:; mov dword [v8*4+a], 1; add v8, v8, 1; cmp v8, LIMIT; jb .top; mov eax, v8; return";
const counting = (limit: number) => one(COUNTING.replace("LIMIT", `${limit}`));

test("a counter's values meet at the head of its loop", () => {
  const form = counting(4).get(ssa);
  const merge = form.before(2, 8);
  assert.is(merge.kind, "merge");
  assert.equal(
    form.inputsOf(merge).map(({ value }) => value.at),
    [0, 3],
  );
  assert.is(form.before(6, 8), form.after(3, 8));
  assert.equal(form.readers.get(form.after(3, 8)), [4, 6]);
  assert.is(form.verify(), undefined);
});

test("a copy leads back to its source, and a value that one path lacks breaks the form", () => {
  const form = one("mov v8, eax; mov v9, v8; mov v10, v9; mov eax, v10; return").get(ssa);
  assert.is(form.sourceOf(form.before(3, 10)), form.after(0, 8));
  assert.equal(one("jz .on; mov v8, 1; .on:; mov eax, v8; return").get(ssa).verify(), { at: 3, register: 8 });
});

test("a counter's range comes from its start and its test", () => {
  const { get, procedure } = counting(4);
  const boundsAt = (at: number) => boundsOf(get(valueRanges).of(procedure().nodes[0].operands[0], at), false);
  assert.equal(
    [boundsAt(2), boundsAt(6)],
    [
      [0, 3],
      [4, 4],
    ],
  );
});

const bytes = fc
  .tuple(fc.integer({ min: -128, max: 255 }), fc.nat(20))
  .map(([least, more]) => between(least, least + more, 1));
const membersOf = ({ least, most }) => Array.from({ length: most - least + 1 }, (_, at) => (least + at) & 255);
const withSign = (value: number) => (value << 24) >> 24;

test("the range of a result holds every result, also where it wraps round", () => {
  const operations = {
    "+": (a, b) => a + b,
    "-": (a, b) => a - b,
    "*": (a, b) => a * b,
    "&": (a, b) => a & b,
    "|": (a, b) => a | b,
    "^": (a, b) => a ^ b,
    "<<": (a, b) => a << b,
    ">>": (a, b) => a >> b,
    "signed >>": (a, b) => withSign(a) >> b,
    negate: (a) => -a,
    complement: (a) => ~a,
  };
  const counts = fc.tuple(fc.nat(7), fc.nat(2)).map(([least, more]) => between(least, least + more, 1));
  fc.assert(
    fc.property(fc.constantFrom(...Object.keys(operations)), bytes, fc.oneof(bytes, counts), (name, a, b) => {
      const results = new Set(membersOf(resultOf(name, a, b)));
      return membersOf(a).every((x) => membersOf(b).every((y) => results.has(operations[name](x, y) & 255)));
    }),
    { seed: 1, numRuns: 2000 },
  );
});

test("a comparison takes away no value that may pass it", () => {
  const signs = { "==": [0], "!=": [-1, 1], "<": [-1], "<=": [-1, 0], ">": [1], ">=": [0, 1] };
  fc.assert(
    fc.property(fc.constantFrom(...Object.keys(signs)), fc.boolean(), bytes, bytes, (relation, signed, a, b) => {
      const left = given(a, conditionFor(relation, signed), b);
      const read = signed ? withSign : Number;
      const passes = (x) => membersOf(b).some((y) => signs[relation].includes(Math.sign(read(x) - read(y))));
      return membersOf(a)
        .filter(passes)
        .every((x) => left && membersOf(left).includes(x));
    }),
    { seed: 2, numRuns: 2000 },
  );
});

test("a store lies inside its array only if its index is proved to", () => {
  for (const [limit, isInside] of [
    [4, true],
    [5, false],
  ]) {
    const { get, procedure } = one(
      `${COUNTING.replace("LIMIT", `${limit}`).replace("mov eax, v8", "mov eax, dword [b]")}`,
    );
    const [model, { nodes }] = [get(places), procedure()];
    const [store, neighbour] = [model.of(nodes[2].operands[0], 2), model.of(nodes[6].operands[1], 6)];
    assert.is(isProvedInside(store), isInside);
    assert.is(model.mayOverlap(store, neighbour), !isInside);
  }
});

test("members behind one pointer are apart, and those behind two may be the same", () => {
  const { get, procedure } = one(
    "mov v8, esi; mov v9, edi; mov dword [v8], 1; mov dword [v8+4], 2; mov word [v8+3], 3; mov dword [v9+8], 4; return",
  );
  const [first, second, astride, other] = [2, 3, 4, 5].map((at) =>
    get(places).of(procedure().nodes[at].operands[0], at),
  );
  assert.equal(
    [second, astride, other].map((place) => get(places).mayOverlap(first, place)),
    [false, true, true],
  );
});

test("a call's footprint has what its callees use, and everything if one is unseen", () => {
  const { context, procedure } = one(
    "call g @1 bytes=0; call loose @2 bytes=0; return",
    "procedure g; mov eax, dword [a+4]; call h @1 bytes=0; return",
    "procedure h; mov dword [b], eax; return",
    "procedure loose; call eax; return",
  );
  const [known, unseen] = [0, 1].map((at) => context.get(footprints).ofCall(procedure().nodes[at]));
  const names = (list) => list.map(({ variable, from, to }) => `${variable.name} ${from} ${to}`);
  assert.equal([names(known.reads), names(known.writes)], [["a 4 8"], ["b 0 4"]]);
  assert.is(unseen.writes[0].kind, "unknown");
});

test("a block in a loop runs more often than one outside, and an arm less often than its test", () => {
  const [before, head, arm, latch, after] = one(
    "nop; .top:; cmp eax, 0; jl .on; inc eax; .on:; dec ecx; jnz .top; return",
  ).get(frequencies);
  assert.ok(before === after && head === latch && before < arm && arm < head);
});

test.run();
