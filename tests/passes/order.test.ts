import { test } from "uvu";
import * as assert from "uvu/assert";
import { addSlot, callGraph, controlFlow, dominators, liveness, summaries } from "../../core/passes/index.js";
import { compileSnippet, run, tryCompile } from "../support/index.js";
import { adding, PRINTS, PROGRAM, scheduleOf, tapping } from "./support.js";

const idle = (name, more) => ({ name, onProcedure() {}, ...more });
const plain = scheduleOf("/ELF").names;

/** The built-in passes on either side of a plugin's, which must have left their order alone. */
function neighboursOf(more, options = "/ELF") {
  const { names, messages } = scheduleOf(options, adding(idle("mine", more)));
  assert.equal(
    names.filter((name) => name !== "mine"),
    scheduleOf(options).names,
  );
  const at = names.indexOf("mine");
  return [names[at - 1], names[at + 1], ...messages];
}

test("a pass runs at the end of its phase, before the pass that makes the next form", () => {
  assert.equal(neighboursOf({ phase: "lowered" }), ["thread-constants", "name-values"]);
  assert.equal(neighboursOf({ phase: "values" }), ["split-lives", "allocate-registers"]);
  assert.equal(neighboursOf({ phase: "allocated" }), ["move-rare-code", "use-lea"]);
  assert.equal(neighboursOf({ phase: "encoded" }), [plain.at(-1), undefined]);
  assert.equal(neighboursOf({}), [plain.at(-1), undefined]);
});

test("of a pass that runs twice, `before` means the run that the phase or `after` allows", () => {
  assert.equal(neighboursOf({ before: ["thread-jumps"] }), ["rotate-loops", "thread-jumps"]);
  assert.equal(neighboursOf({ phase: "allocated", before: ["thread-jumps"] }), ["remove-dead-code", "thread-jumps"]);
  assert.equal(neighboursOf({ after: ["allocate-registers"], before: ["thread-jumps"] }), [
    "remove-dead-code",
    "thread-jumps",
  ]);
});

test("a place that does not exist moves no built-in pass, and is warned of", () => {
  const [, , torn] = neighboursOf({ after: ["chain-jumps"], before: ["inline-calls"] });
  assert.match(torn, /the pass 'mine' of the plugin 'theirs' asks for a place .* its 'before' is ignored/);
  const [before, , outside] = neighboursOf({ phase: "allocated", before: ["allocate-registers"] });
  assert.is(before, "move-rare-code");
  assert.match(outside, "it runs at the end of the phase 'allocated'");
});

test("a misspelt name is warned of, but not one that other options would add", () => {
  const [, , message] = neighboursOf({ before: ["allocate-register"] });
  assert.match(
    message,
    /of the plugin 'theirs' is to run before 'allocate-register'.*did you mean 'allocate-registers'/,
  );
  assert.equal(
    neighboursOf({ before: ["allocate-registers"], after: ["merge-strings"] }, "--no-optimize").slice(2),
    [],
  );
  assert.match(
    scheduleOf("", adding(idle("mine", { phase: "late" }))).messages[0],
    /'phase' of the pass 'mine' of the plugin 'theirs' must be one of lowered/,
  );
});

test("a plugin's passes are ordered among themselves, and drag one another along", () => {
  const steps = [idle("a"), idle("b", { before: ["inline-calls"], after: ["c"] }), idle("c")];
  const { names } = scheduleOf("/ELF", adding(...steps));
  assert.equal(names.slice(names.indexOf("c"), names.indexOf("c") + 3), ["c", "b", "inline-calls"]);
  assert.is(names.at(-1), "a");
  const cycle = adding(idle("a", { after: ["b"] }), idle("b", { after: ["a"] }));
  assert.match(scheduleOf("", cycle).messages[0], "cycle: a after b after a");
});

test("a plugin keeps a name that a pass was given after the first release, but cannot take an older one", () => {
  const { names, messages } = scheduleOf(
    "/ELF",
    adding(idle("gather-code", { phase: "lowered" }), idle("next", { phase: "lowered", after: ["gather-code"] })),
  );
  assert.equal([names.indexOf("next") - names.indexOf("gather-code"), messages], [1, []]);
  assert.ok(names.lastIndexOf("gather-code") > names.indexOf("allocate-registers"));
  assert.match(scheduleOf("", adding(idle("inline-calls"))).messages[0], "two passes are named inline-calls");
});

test("without an allocator no virtual register is made, and a warning says so", () => {
  const { names, messages } = scheduleOf("/ELF --disable-pass=allocate-registers");
  assert.not.ok(names.includes("name-values"));
  assert.match(messages[0], "no pass allocates registers");
});

const LOOKERS = {
  "returns nothing from onProgram": { onProgram() {} },
  "copies every node": { onProcedure: ({ nodes }) => nodes.map((node) => ({ ...node })) },
  "asks every analysis": {
    onProcedure(procedure, context) {
      for (const analysis of [callGraph, summaries]) context.get(analysis);
      for (const analysis of [controlFlow, dominators, liveness]) context.get(analysis, procedure);
    },
  },
  "asks for what it says that it preserves": {
    preserves: [callGraph, summaries],
    onProcedure: (procedure, context) => void context.get(liveness, procedure),
  },
};
for (const [what, looker] of Object.entries(LOOKERS)) {
  test(`a pass that ${what} changes no byte, wherever it stands`, () => {
    for (const options of ["/ELF /OS /9", "/ELF /OC", "/OC"]) {
      const everywhere = tapping((passes) => {
        for (const [at, { name, phase }] of passes.schedule().entries())
          passes.add({ ...looker, name: `looker-${at}`, phase, before: [name] });
      });
      const built = compileSnippet(PROGRAM, { options, plugins: [everywhere] });
      assert.equal(built.diagnostics, []);
      assert.equal(built.bytes, compileSnippet(PROGRAM, { options }).bytes);
    }
  });
}

test("every built-in pass can be replaced by one that calls it", async () => {
  const called = new Set();
  const wrapAll = tapping((passes) => {
    for (const name of passes.names()) {
      const pass = passes.find(name);
      const key = "onProgram" in pass ? "onProgram" : "onProcedure";
      passes.replace(name, { ...pass, [key]: (...values) => (called.add(name), pass[key](...values)) });
    }
  });
  const built = compileSnippet(PROGRAM, { options: "/ELF /OC --verify-each", plugins: [wrapAll] });
  assert.is((await run(built)).output, PRINTS);
  for (const name of plain) assert.ok(called.has(name), name);
});

test("a replacement has the place and both the names of the pass that it replaces", () => {
  const replacing = tapping((passes) => {
    passes.replace("thread-jumps", idle("mine"));
    passes.add(idle("early", { before: ["mine"] }));
  });
  const expected = plain.map((name) => (name === "thread-jumps" ? "mine" : name));
  assert.equal(scheduleOf("/ELF", replacing).names, expected.toSpliced(expected.indexOf("mine"), 0, "early"));
  assert.equal(scheduleOf("--passes=thread-jumps,mine", replacing).names, ["mine", "mine"]);
  const again = tapping((passes) => passes.replace("thread-jumps", idle("other")), "second");
  assert.match(scheduleOf("", replacing, again).messages[0], /'theirs' and .*'second' both replace 'thread-jumps'/);
  assert.match(
    scheduleOf(
      "",
      tapping((passes) => passes.replace("tail-call", idle("x"))),
    ).messages[0],
    "did you mean 'tail-calls'",
  );
});

test("an allocator that leaves virtual registers is named", () => {
  const lazy = tapping((passes) => passes.replace("allocate-registers", idle("lazy")));
  const [{ message }] = tryCompile(PROGRAM, { options: "/ELF", plugins: [lazy] }).diagnostics;
  assert.match(
    message,
    /the pass 'lazy' of the plugin 'theirs' left invalid IR: .*the phase 'allocated' has no virtual/,
  );
});

test("a pass that takes three operands for two is warned of and caught", () => {
  const double = (node) =>
    node.op === "shl" && node.operands[1].value === 1
      ? { ...node, op: "add", operands: [node.operands[0], node.operands[0]] }
      : node;
  const plugins = [
    adding({ name: "double", before: ["allocate-registers"], onProcedure: ({ nodes }) => nodes.map(double) }),
  ];
  const text = "dword n = 5; dword main() dword r; { r = 1 << n; return r + 1; }";
  const [warning, error] = tryCompile(text, { options: "/ELF", plugins }).diagnostics;
  assert.match(warning.message, /'double' of the plugin 'theirs' runs where registers are virtual/);
  assert.match(error.message, /of the plugin 'theirs' left invalid IR: .* may be read before it is set/);
});

const MISTAKES = [
  [{ before: "inline-calls", onProcedure() {} }, "'before' of the pass 'mine' .* must be an array"],
  [{}, "must have a function onProgram or onProcedure"],
  [{ onProcedure: ({ nodes }) => nodes.map((node) => [node]) }, "a node must be an object, not an array"],
  [{ onProcedure: ({ nodes }) => [...nodes, undefined] }, "a node must be an object, not undefined"],
  [
    { onProcedure: ({ nodes }) => [{ kind: "instruction", op: "inc", operands: ["eax"] }, ...nodes] },
    "an operand of 'inc'",
  ],
  [{ onProcedure: ({ nodes }) => [...nodes, { kind: "space" }] }, "'size' of a node"],
  [
    { onProgram: ({ chunks }) => chunks.push({ kind: "variable", symbol: { name: "x" }, nodes: [] }) },
    "'section' of a chunk",
  ],
  [{ async onProgram() {} }, "it is async"],
  [{ async onProcedure() {} }, "must return an array of nodes"],
] as const;

test("a malformed pass, or what it makes, gets a message that names the plugin", () => {
  for (const [step, cause] of MISTAKES) {
    const [message] = scheduleOf("", adding({ name: "mine", ...step })).messages;
    assert.match(message, "of the plugin 'theirs'");
    assert.match(message, new RegExp(cause));
  }
});

test("a target's own passes are watched as its plugin's, and a pass of a phase that it lacks is warned of", () => {
  const own = {
    name: "own",
    phase: "lowered",
    onProcedure: ({ nodes }) => [{ kind: "instruction", op: "bogus", operands: [] }, ...nodes],
  };
  const format = {
    name: "T",
    extension: ".t",
    bits: 32,
    system: "none",
    defines: [],
    target: "t",
    segments: () => [],
    emit: () => new Uint8Array(),
  };
  const target = {
    name: "back-end",
    apply({ targets, options }) {
      targets.add({ name: "t", phases: ["lowered"], passes: [own], link() {} });
      options.addFormat(format, { option: "T", help: "a test" });
    },
  };
  const [warning, error] = scheduleOf("/T", target, adding(idle("late", { phase: "encoded" }))).messages;
  assert.match(warning, "'late' of the plugin 'theirs' does not run: the target 't' has no phase 'encoded'");
  assert.match(error, "the pass 'own' of the plugin 'back-end' left invalid IR");
});

test("a pass may edit its nodes in place, in any phase", async () => {
  const nop = { kind: "instruction", op: "nop", operands: [], position: undefined };
  const onProgram = ({ chunks }, context) => {
    for (const chunk of chunks)
      if (chunk.kind === "procedure" && addSlot(chunk, context, 4)) chunk.nodes.splice(-1, 0, { ...nop });
  };
  const steps = ["lowered", "values", "allocated", "encoded"].map((phase) => ({ name: phase, phase, onProgram }));
  const early = { name: "early", before: ["reuse-registers"], onProgram };
  const built = compileSnippet(PROGRAM, { options: "/ELF --verify-each", plugins: [adding(...steps, early)] });
  assert.ok(built.instructions("depth").includes("nop"));
  assert.is((await run(built)).output, PRINTS);
});

test.run();
