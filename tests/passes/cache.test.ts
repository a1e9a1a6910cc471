import { test } from "uvu";
import * as assert from "uvu/assert";
import {
  Flag,
  generalRegister,
  immediate,
  instruction,
  proceduresOf,
  registerMask,
  registerNamed,
} from "../../core/index.js";
import { addSlot, callGraph, controlFlow, Editor, liveness, liveValues, summaries } from "../../core/passes/index.js";
import { compile } from "../../cli/compile.js";
import { Checker, headline } from "../fuzz/programs/check.js";
import * as compiler from "../support/index.js";
import { scribbler } from "./scribble.js";
import { adding } from "./support.js";

const [EBX, ECX] = [registerNamed("ebx")!, registerNamed("ecx")!];
const TEXT = `root main
procedure leaf
  mov eax, 1
  return
procedure other
  mov edx, 2
  return
procedure main
  mov ebx, 5
  call leaf @1 bytes=0
  mov ebx, 6
  mov ecx, 6
  add eax, eax
  return`;
const named = (program, name) => proceduresOf(program).find(({ symbol }) => symbol.name === name)!;
const running = (options, ...steps) => compiler.runPasses(TEXT, { options, plugins: [adding(...steps)] });

const WAYS = {
  "in place": (procedure, at, node) => procedure.nodes.splice(at, 0, node),
  "by a new list": (procedure, at, node) => (procedure.nodes = procedure.nodes.toSpliced(at, 0, node)),
  "through the editor": (procedure, at, node) => {
    const editor = new Editor(procedure);
    editor.insertBefore(at, node);
    editor.apply();
  },
};
for (const [way, insert] of Object.entries(WAYS)) {
  test(`within one pass, answers follow an edit that is made ${way}`, () => {
    const onProgram = (program, context) => {
      const [leaf, main] = [named(program, "leaf"), named(program, "main")];
      assert.ok(context.get(liveness, main).isDeadAfter(0, registerMask(EBX)));
      insert(leaf, 1, instruction("add", [generalRegister(0, 4), EBX]));
      assert.is(context.get(controlFlow, leaf).nodes.length, 3);
      assert.not.ok(context.get(liveness, main).isDeadAfter(0, registerMask(EBX)), "a callee reads more");

      assert.ok(context.get(liveness, leaf).isDeadAfter(1, Flag.carry));
      insert(main, 2, instruction("adc", [ECX, ECX]));
      assert.not.ok(context.get(liveness, leaf).isDeadAfter(1, Flag.carry), "a caller reads more");

      insert(leaf, 0, instruction("call", [immediate(0, named(program, "other").symbol)]));
      assert.ok(context.get(summaries).of(main).call.mayWrite & registerMask(registerNamed("edx")!), "a new call");
      assert.not.ok(context.get(callGraph).of(leaf).addressTaken);
      insert(main, 0, instruction("mov", [ECX, immediate(0, leaf.symbol)]));
      assert.ok(context.get(callGraph).of(leaf).addressTaken);
    };
    assert.match(running("--passes=mine", { name: "mine", onProgram }), "adc ecx, ecx");
  });
}

test("answers follow a new root, a new slot, and an edit of another procedure than the one in hand", () => {
  const locals = { name: "locals", ofProcedure: ({ frame }) => frame.locals.length };
  const onProcedure = (procedure, context) => {
    const leaf = named(context.program, "leaf");
    if (procedure.symbol.name !== "main") return;
    assert.is(context.get(locals, procedure), 0);
    addSlot(procedure, context, 4);
    assert.is(context.get(locals, procedure), 1);
    leaf.nodes.unshift(instruction("add", [ECX, EBX]));
    assert.not.ok(context.get(liveness, procedure).isDeadAfter(0, registerMask(EBX)));
    context.program.roots.add(leaf.symbol);
    assert.ok(context.get(callGraph).of(leaf).escapes);
  };
  assert.match(running("--passes=mine", { name: "mine", onProcedure }), "add ecx, ebx");
});

test("when the passes start again, what a plugin has changed in place is put back first", () => {
  const bump = ({ chunks }) => void chunks.find(({ symbol }) => symbol.name === "total").nodes[0].bytes[0]++;
  const weak = ({ symbol }) => void (symbol.name === "main" && assert.unreachable("broken"));
  const plugins = [adding({ name: "bump", onProgram: bump }, { name: "weak", optional: true, onProcedure: weak })];
  const files = { "a.c--": "word total = 0x7705; void main() { AX = total; }" };
  const {
    diagnostics,
    files: [program],
  } = compile({ source: "a.c--", files, plugins });
  assert.match(diagnostics[0].message, "left unoptimised");
  assert.ok(Buffer.from(program.bytes).includes(Buffer.from([0x06, 0x77])));
});

test("the next pass sees a node that was changed in place, though the pass said that nothing was", () => {
  const isDead = (program, context) => context.get(liveness, named(program, "main")).isDeadAfter(0, registerMask(EBX));
  const spoil = (program, context) => {
    assert.ok(isDead(program, context));
    named(program, "leaf").nodes[0].operands[1] = EBX;
    return false;
  };
  let answer;
  running(
    "--passes=a,b",
    { name: "a", onProgram: spoil },
    { name: "b", onProgram: (...both) => void (answer = isDead(...both)) },
  );
  assert.is(answer, false);
});

const appending = (name, node, preserves) => ({
  name: "liar",
  preserves,
  onProcedure(procedure, context) {
    for (const analysis of preserves) context.get(analysis);
    return procedure.symbol.name === name ? procedure.nodes.toSpliced(-1, 0, ...node(context.program)) : undefined;
  },
});
const verified = (step) => () => running("--passes=liar --verify-each", step);

test("--verify-each names a pass that does not preserve what it says", () => {
  const size = { name: "size", ofProgram: ({ program }) => program.chunks.map(({ nodes }) => nodes.length) };
  assert.throws(
    verified(appending("leaf", () => [instruction("nop", [])], [size])),
    /'theirs'.*preserves the analysis 'size'/,
  );
  const call = (program) => [instruction("call", [immediate(0, named(program, "other").symbol)])];
  assert.throws(verified(appending("leaf", call, [callGraph])), /'leaf' now calls 'other'/);
  const read = () => [instruction("mov", [{ kind: "memory", size: 4, value: 64, scale: 1 }, EBX])];
  assert.throws(verified(appending("leaf", read, [callGraph, summaries])), /'leaf' now reads ebx/);
  const write = (register) => () => [instruction("mov", [register, immediate(0)])];
  assert.throws(
    verified(appending("leaf", write(registerNamed("esi")), [callGraph, summaries])),
    /now changes esi, which a caller reads/,
  );
  assert.not.throws(verified(appending("leaf", write(ECX), [callGraph, summaries])));
});

test("--verify-each accepts a kept result that holds another analysis's", () => {
  const onProcedure = (procedure, context) => {
    context.get(liveValues, procedure);
    assert.equal(context.get(controlFlow, procedure).loops, []);
    return procedure.symbol.name === "main" ? [instruction("nop", []), ...procedure.nodes] : undefined;
  };
  assert.match(running("--passes=mine --verify-each", { name: "mine", onProcedure }), "nop");
});

test("a plugin's analysis is kept until a pass changes something that it does not preserve", () => {
  let runs = 0;
  const counted = { name: "counted", ofProgram: () => ++runs };
  const asking = (name, more = {}) => ({ name, onProgram: (_, context) => void context.get(counted), ...more });
  const grow = ({ nodes }) => [instruction("nop", []), ...nodes];
  const steps = [
    asking("a"),
    { name: "keeps", preserves: [counted], onProcedure: grow },
    { name: "drops", onProcedure: grow },
  ];
  running("--passes=a,a,keeps,a", ...steps);
  assert.is(runs, 1);
  running("--passes=a,drops,a", ...steps);
  assert.is(runs, 3);
});

test("random programs survive a pass that overwrites all that is dead, wherever it stands", async () => {
  let turn = 0;
  const checker = new Checker(compiler, {
    goals: ["/OS", "/OC"],
    plugins: [scribbler((count) => (turn += 7) % count)],
  });
  const failures = await checker.check(Array.from({ length: 40 }, (_, at) => at + 1)).finally(() => checker.stop());
  assert.equal(failures.map(headline), []);
});

test.run();
