// Windows expects a function to keep EBX, ESI and EDI, where C-- callers may expect results in them. So a function that
// can be called from outside starts with a guard, which saves them unless the caller is the program itself.
// Guards are made from the finished code, so no pass needs to know of them.
import { ALL_FLAGS, Flag, immediate, internalSymbol, label, proceduresOf } from "../../../core/index.js";
import type { Chunk, Compilation, External, InstructionSet, LinkSymbol } from "../../../core/index.js";
import type { Node, Procedure, Program, WarningKind } from "../../../core/index.js";
import { writerAt } from "../assembly.js";
import { subtractedSpans } from "../distances.js";
import { type Behaviour, Behaviours } from "./behaviour.js";
import { outerCall } from "./outer-call.js";
import { OwnCalls } from "./own-calls.js";
import { renameFunctions, type Use, usesOfFunctions } from "./uses.js";

/** How a program meets the code around it. */
export interface Boundary {
  /** The functions that other code finds by name. */
  readonly entries: ReadonlySet<LinkSymbol>;
  /** Whether other code may be given the address of any function. */
  readonly hasCallbacks: boolean;
  keepsRegisters(external: External): boolean;
}

/** Where each guarded function's own code starts. */
export type Bodies = ReadonlyMap<LinkSymbol, LinkSymbol>;

interface Candidate {
  readonly procedure: Procedure;
  readonly uses: ReadonlySet<Use>;
  readonly isEntry: boolean;
  /** It lies between two addresses that are subtracted, so it may be copied. */
  readonly isMeasured: boolean;
}

const UNGUARDED: WarningKind = {
  number: 46,
  name: "unguarded-export",
  help: "an exported function may change EBX, ESI or EDI, and the compiler cannot save them",
  shown: "always",
};

const STATUS_FLAGS = ALL_FLAGS & ~Flag.direction;

function candidatesOf(
  program: Program,
  { entries, hasCallbacks }: Boundary,
  instructions: InstructionSet,
): Candidate[] {
  const { chunks } = program;
  const allUses = usesOfFunctions(chunks, instructions);
  const spans = subtractedSpans(chunks).filter((ends) => ends.some((end) => chunks[end]!.section === "code"));
  const measured = new Set(spans.flatMap(([first, last]) => chunks.slice(first, last + 1)));
  return proceduresOf(program).flatMap((procedure) => {
    const { symbol, bits, frame } = procedure;
    const [uses, isEntry] = [allUses.get(symbol) ?? new Set<Use>(), entries.has(symbol)];
    const isNear = bits === 32 && (frame.exit === "ret" || frame.exit === "none");
    const isReached = isEntry || (hasCallbacks && uses.has("address"));
    return isNear && isReached ? { procedure, uses, isEntry, isMeasured: measured.has(procedure) } : [];
  });
}

/** Whether the program may enter it with no return address, or relies on where each of its bytes lies. */
function isHandMade({ procedure, uses, isEntry }: Candidate, { jumpsAway, unwinds }: Behaviour): boolean {
  if (uses.has("byte") && uses.has("arithmetic")) return true;
  return !isEntry && procedure.frame.exit === "none" && (jumpsAway || unwinds || uses.has("arithmetic"));
}

/** Whether the code surely sets every flag before anything can look at one. */
function ignoresFlags(nodes: readonly Node[], instructions: InstructionSet): boolean {
  let unset = STATUS_FLAGS;
  for (const node of nodes) {
    if (node.kind === "label") continue;
    const effects = node.kind === "instruction" ? instructions.effects(node, 32) : undefined;
    if (effects?.flow !== "next" || effects.reads & unset) return false;
    unset &= ~effects.writes;
    if (unset === 0) return true;
  }
  return false;
}

/** Goes straight to the body if the program has called it through a pointer. */
function passOwnCalls(candidate: Candidate, body: LinkSymbol, calls: OwnCalls, keepsFlags: boolean): Node[] {
  const { procedure, isMeasured } = candidate;
  const line = writerAt(procedure.symbol.position);
  if (!keepsFlags) return [calls.test(procedure, 0, isMeasured), line("je", immediate(0, body))];
  const outside = internalSymbol("outside");
  return [
    line("pushfd"),
    calls.test(procedure, 4, isMeasured),
    line("jne", immediate(0, outside)),
    line("popfd"),
    line("jmp", immediate(0, body)),
    label(outside),
    line("popfd"),
  ];
}

function mayRunOn({ kind, symbol, nodes }: Chunk, instructions: InstructionSet): boolean {
  const last = nodes.findLast((node) => node.kind !== "label" || node.symbol.kind !== "internal");
  if (kind !== "procedure" && symbol.kind !== "label" && last?.kind !== "instruction") return false;
  const isLastNode = last === nodes.at(-1);
  return !(isLastNode && last?.kind === "instruction" && instructions.traits(last.op).leaves);
}

/** Code that runs on into a guarded function is one of its own callers, so it jumps over the guard. */
function skipGuards(chunks: readonly Chunk[], bodies: Bodies, instructions: InstructionSet): void {
  let previous: Chunk | undefined;
  for (const chunk of chunks) {
    const body = bodies.get(chunk.symbol);
    if (body && previous && mayRunOn(previous, instructions)) {
      previous.nodes = [...previous.nodes, writerAt(chunk.symbol.position)("jmp", immediate(0, body))];
    }
    const isPadding = chunk.nodes.length > 0 && chunk.nodes.every(({ kind }) => kind === "align");
    if (chunk.section !== "post" && !isPadding) previous = chunk;
  }
}

/** Only `#f` means the guard. So does an index into a function that is measured too, as when it is copied. */
function redirectToBodies(
  chunks: readonly Chunk[],
  guarded: readonly Candidate[],
  bodies: Bodies,
  instructions: InstructionSet,
): void {
  const measured = new Set(
    guarded.filter(({ uses }) => uses.has("arithmetic")).map(({ procedure }) => procedure.symbol),
  );
  renameFunctions(chunks, instructions, (symbol, use) =>
    use === "address" || (use === "indexed" && measured.has(symbol)) ? symbol : (bodies.get(symbol) ?? symbol),
  );
  skipGuards(chunks, bodies, instructions);
}

function needsGuard({ diagnostics }: Compilation, candidate: Candidate, behaviour: Behaviour): boolean {
  if (behaviour.changes === 0) return false;
  if (!isHandMade(candidate, behaviour)) return true;
  const { name, position } = candidate.procedure.symbol;
  const message = `'${name}' must save EBX, ESI and EDI itself, since the program relies on where each of its bytes lies`;
  if (candidate.isEntry) diagnostics.warn(UNGUARDED, message, position);
  return false;
}

/**
 * Adds the guards once the frames are built, if `boundaryOf` gives a boundary then.
 * The result is filled in at that time.
 */
export function guardFunctions(compilation: Compilation, name: string, boundaryOf: () => Boundary | undefined): Bodies {
  const { hooks, diagnostics, instructions } = compilation;
  diagnostics.declareWarning(UNGUARDED);
  const bodies = new Map<LinkSymbol, LinkSymbol>();
  let calls: OwnCalls | undefined;

  // Ahead of the import table, while calls of imports still name them.
  hooks.layout.tap({ name, stage: -110 }, (program) => {
    const boundary = boundaryOf();
    const candidates = boundary ? candidatesOf(program, boundary, instructions) : [];
    if (candidates.length === 0) return;
    const behaviours = new Behaviours(program.chunks, instructions, boundary!.keepsRegisters);
    const guarded = candidates.filter((each) => needsGuard(compilation, each, behaviours.of(each.procedure.symbol)));
    if (guarded.length === 0) return;
    calls = new OwnCalls(program, behaviours, instructions);
    for (const { procedure } of guarded) bodies.set(procedure.symbol, internalSymbol(`${procedure.symbol.name}.body`));
    redirectToBodies(program.chunks, guarded, bodies, instructions);
    for (const candidate of guarded) {
      const { symbol, nodes } = candidate.procedure;
      const body = bodies.get(symbol)!;
      const test = calls.exist ? passOwnCalls(candidate, body, calls, !ignoresFlags(nodes, instructions)) : [];
      const outer = outerCall(writerAt(symbol.position), body, behaviours.of(symbol));
      candidate.procedure.nodes = [...test, ...outer, label(body), ...nodes];
    }
  });
  hooks.layout.tap({ name, stage: Infinity }, () => calls?.finish());
  return bodies;
}
