// Each analysis of `cmmc/passes`, asked directly.
import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { Access, Flag, printInstruction, registerMask, registerNamed } from "../../core/index.js";
import {
  addSlot,
  callGraph,
  codeRangesOf,
  constantsBefore,
  controlFlow,
  Counts,
  dominators,
} from "../../core/passes/index.js";
import {
  Editor,
  effectTable,
  forEachCall,
  like,
  liveness,
  liveValues,
  loadedSegments,
} from "../../core/passes/index.js";
import { naturalLoops, ownsItsFrame, summaries, verifyPhase } from "../../core/passes/index.js";
import { analysed } from "./support.js";

const maskOf = (...names) => names.reduce((mask, name) => mask | (Flag[name] ?? registerMask(registerNamed(name)!)), 0);
const lines = (...each) => each.join("\n").replaceAll("; ", "\n  ");
const one = (code: string, header = "") => analysed(lines(`root f`, `procedure f ${header}; ${code}`));

test("effects are true of three operands, pseudo-instructions and what follows a prefix", () => {
  const { effects } = one("mov v8, 1; sub ebx, ecx, v8; forget esi; rep; movsb; return").get(controlFlow);
  assert.is(effects[1].reads, maskOf("ecx"));
  assert.is(effects[1].writes & maskOf("ebx", "ecx", "carry"), maskOf("ebx", "carry"));
  assert.equal(effects[1].access, [Access.write | Access.mayWrite, Access.read, Access.read]);
  assert.is(effects[2].writes, maskOf("esi"));
  assert.is(effects[4].writes, 0, "it may be repeated no times");
  assert.is(effects[5].flow, "return");
});

test("blocks have the edges of branches, jumps and running on", () => {
  const { blocks, exits } = one("cmp eax, 0; je .b; inc eax; jmp .c; .b:; dec eax; .c:; return").get(controlFlow);
  assert.equal(blocks.starts, [0, 2, 4, 6, 8]);
  assert.equal(blocks.successors, [[1, 2], [3], [3], []]);
  assert.equal(blocks.predecessors, [[], [0], [0], [2, 1]]);
  assert.equal(exits, [7]);
});

/** Block n is `.bn: jz .bm`, or `jmp` if it does not run on. */
const graphs = fc
  .integer({ min: 1, max: 9 })
  .chain((count) => fc.array(fc.tuple(fc.nat(count - 1), fc.boolean()), { minLength: count, maxLength: count }));
const procedureOf = (graph) =>
  one(`${graph.map(([to, runsOn], at) => `.b${at}:; ${runsOn ? "jz" : "jmp"} .b${to}`).join("; ")}; return`);

function reached({ successors }, from: number, without: number) {
  const seen = new Set(from === without ? [] : [from]);
  for (const block of seen) for (const next of successors[block]) if (next !== without) seen.add(next);
  return seen;
}

test("a block dominates just those that cannot be reached without it", () => {
  fc.assert(
    fc.property(graphs, (graph) => {
      const tree = procedureOf(graph).get(dominators);
      const all = reached(tree.blocks, 0, -1);
      assert.equal(new Set(tree.order), all);
      for (const block of all)
        for (const other of all) assert.is(tree.dominates(block, other), !reached(tree.blocks, 0, block).has(other));
    }),
    { seed: 1, numRuns: 200 },
  );
});

test("a natural loop holds just the blocks that reach a latch without passing its head", () => {
  fc.assert(
    fc.property(graphs, (graph) => {
      const { get } = procedureOf(graph);
      const [tree, loops] = [get(dominators), get(naturalLoops)];
      for (const loop of loops.all) {
        for (const block of tree.order) {
          const isInside =
            block === loop.head || loop.latches.some((latch) => reached(tree.blocks, block, loop.head).has(latch));
          assert.is(loops.holds(loop, block), isInside);
        }
      }
    }),
    { seed: 2, numRuns: 200 },
  );
});

test("loops know their depths, and a cycle with two entries is irreducible", () => {
  const nested = one(".a:; nop; .b:; dec ecx; jnz .b; dec edx; jnz .a; return");
  assert.equal(
    nested.get(naturalLoops).all.map(({ head, depth }) => [head, depth]),
    [
      [0, 1],
      [1, 2],
    ],
  );
  assert.equal(
    nested.get(controlFlow).loops.map(({ head, end, depth }) => [head, end, depth]),
    [
      [0, 6, 1],
      [2, 4, 2],
    ],
  );
  assert.ok(nested.get(naturalLoops).isReducible);
  assert.not.ok(one("jz .b; .a:; inc eax; .b:; dec ecx; jnz .a; return").get(naturalLoops).isReducible);
});

const CALLS = lines(
  "root main",
  "procedure leaf; push ebx; mov ebx, ecx; mov al, bl; pop ebx; stc; return",
  "procedure ping; call leaf @1 bytes=0; call pong @2 bytes=0; return",
  "procedure pong; jz .end; call ping @1 bytes=0; .end:; return",
  "procedure pointed; return",
  "procedure main; mov cl, 1; call leaf @1 bytes=0; adc dl, al; xor eax, eax; call ping @2 bytes=0; mov eax, pointed; cmp eax, 0; return",
);

test("the call graph has callees first, cycles, counts and taken addresses", () => {
  const { context, procedure } = analysed(CALLS);
  const graph = context.get(callGraph);
  const of = (name) => graph.of(procedure(name));
  assert.ok(graph.bottomUp.indexOf(of("leaf")) < graph.bottomUp.indexOf(of("ping")));
  assert.equal(
    ["leaf", "ping", "pong", "main"].map((name) => of(name).recursive),
    [false, true, true, false],
  );
  assert.equal(
    [of("leaf").calls, of("leaf").escapes, of("pointed").addressTaken, of("main").escapes],
    [2, false, true, true],
  );
  const sites: number[] = [];
  forEachCall(procedure("main").nodes, (at) => sites.push(at));
  assert.equal(sites, [1, 4]);
});

test("a summary says what is read, what is changed and not put back, and what callers read", () => {
  const { context, procedure } = analysed(CALLS);
  const { call, liveAtExit } = context.get(summaries).of(procedure("leaf"));
  assert.is(call.reads & maskOf("eax", "ebx", "ecx"), maskOf("ecx"));
  assert.is(call.mayWrite, maskOf("al", "carry"));
  assert.is(liveAtExit & maskOf("eax", "carry", "sign"), maskOf("al", "carry"));
});

test("liveness tells the parts of a register apart, and reaches through calls", () => {
  const body = analysed(CALLS).get(liveness, "main");
  assert.not.ok(body.isDeadAfter(0, maskOf("cl")));
  assert.ok(body.isDeadAfter(0, maskOf("eax", "carry")));
  assert.ok(body.isDeadAfter(1, maskOf("ah")));
  assert.is(body.liveBefore(2) & maskOf("al", "carry"), maskOf("al", "carry"));
  assert.not.ok(one("stc; call eax; clc; return").get(liveness).isDeadAfter(0, Flag.carry), "unseen code reads all");
});

test("the stack pairs pushes with pops, and slots escape with their addresses", () => {
  const { stack } = one("push eax; push ebx; pop ebx; pop ecx; return").get(liveness).use;
  assert.equal([stack.balanced, stack.depthAt(2), stack.items.map(({ pops }) => pops)], [true, 8, [[3], [2]]]);
  assert.not.ok(one("push eax; return").get(liveness).use.stack.balanced);
  const slotsOf = (code) => one(`local %x; ${code}; return`).get(liveness).slots;
  assert.equal([slotsOf("mov dword [%x], 1").plain.size, slotsOf("lea eax, [%x]").escapes], [1, true]);
  assert.not.ok(ownsItsFrame(one("mov eax, dword [ebp+8]; return").get(liveness).summary));
});

test("virtual registers are live round a loop, and are counted", () => {
  const { get, procedure, context } = one(
    "mov v8, 0; mov v9, 5; .a:; add v8, v8, v9; cmp v8, 50; jb .a; mov eax, v8; return",
  );
  const values = get(liveValues);
  assert.equal(
    values.entering.map((each) => [...each].toSorted()),
    [[], [8, 9], [8]],
  );
  const after: number[][] = [];
  values.walkBack(0, (at, live) => (after[at] = [...live].toSorted()));
  assert.equal(after, [[8], [8, 9]]);
  const counts = new Counts(procedure(), procedure().nodes, effectTable(context.compilation.instructions));
  assert.equal([counts.definitions[8], counts.uses[8], counts.definitions[9]], [2, 3, 1]);
});

test("the phase of values refuses a read that one path leaves unset", () => {
  const faults = (code, phase) => {
    const { program, context } = one(code);
    return verifyPhase(program, phase, context.compilation.instructions).map(({ message }) => message);
  };
  assert.equal(faults("mov v8, 1; mov eax, v8; return", "values"), []);
  assert.match(faults("jz .a; mov v8, 1; .a:; mov eax, v8; return", "values")[0], "v8 may be read before it is set");
  assert.match(faults("mov v8, 1; adc v8, v8, 1; return", "values")[0], "no such form");
  assert.match(faults("mov v8, 1; return", "allocated")[0], "has no virtual registers");
});

test("constants are known through copies, pops and writes to other parts, but not past a join or a call", () => {
  const known = (code, name) => {
    const flow = one(`${code}; return`).get(controlFlow);
    return constantsBefore(flow, flow.nodes.length - 1).valueOf(registerNamed(name)!)?.value;
  };
  assert.is(known("mov eax, 0x1234; mov ah, bl", "al"), 0x34);
  assert.is(known("mov eax, 0x1234; mov ah, bl", "ax"), undefined);
  assert.is(known("push 7; pop ebx; mov ecx, ebx; inc ebx", "ecx"), 7);
  assert.is(known("xor edx, edx", "dh"), 0);
  assert.is(known("jz .a; mov eax, 1; .a:", "eax"), undefined);
  assert.is(known("mov eax, 1; call ebx", "eax"), undefined);
});

test("loaded segments and measured code are found", () => {
  assert.equal(one("push ds; pop es; return").context.get(loadedSegments), new Set(["es"]));
  const { context, procedure } = analysed(
    lines("formula n (g) - (f)", "procedure f; return", "procedure g; mov eax, n; return"),
  );
  assert.equal([...codeRangesOf(context).measured], [procedure("f")]);
});

test("the editor keeps indices, whatever the order of the edits", () => {
  const { procedure } = one("cli; sti; clc; return");
  const { nodes } = procedure();
  const editor = new Editor(procedure());
  assert.is(editor.finish(), undefined);
  const made = (op) => like(nodes[0], op);
  editor.insertAfter(1, made("cld"));
  editor.replace(1, [made("cmc"), made("std")]);
  editor.insertBefore(1, made("nop"));
  editor.remove(2);
  assert.equal(
    editor.finish().map((node) => printInstruction(node)),
    ["cli", "nop", "cmc", "std", "cld", "return"],
  );
  assert.is(procedure().nodes, nodes);
  assert.throws(() => editor.remove(9), /has no node 9/);
  assert.throws(() => editor.newRegister(), /has no virtual registers/);
});

test("a slot goes below the locals, and only where the frame is the compiler's", () => {
  const framed = one("local %x; mov dword [%x], 1; return");
  assert.is(addSlot(framed.procedure(), framed.context, 6).slot.offset, -12);
  const flagged = one("adc eax, 0; return");
  assert.ok(addSlot(flagged.procedure(), flagged.context, 4) && flagged.procedure().frame.keepsFlags);
  const peeking = one("mov eax, dword [esp+4]; return");
  assert.is(addSlot(peeking.procedure(), peeking.context, 4), undefined);
});

test.run();
