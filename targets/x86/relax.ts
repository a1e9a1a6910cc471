import type { Compilation, DraftNode, Encoded, Instruction, Layout, LinkValue, Memory } from "../../core/index.js";
import { Assembler, isDirectJump } from "./assembler.js";

/** No short jump spans a node that lies further from it than this. */
const NEIGHBOURHOOD = 140;

type Limits = readonly [least: number, most: number];

const ONE_BYTE: Limits = [-128, 127];
const SMALL_ADDRESSES = 0x10000;

/** An instruction that has a short field for as long as its value fits. */
interface Candidate {
  readonly placed: DraftNode;
  readonly target: LinkValue;
  readonly isJump: boolean;
  readonly limits: Limits;
  readonly longForm: () => Encoded;
  /** What the field would hold; infinite when it must grow whatever the distance. */
  value: number;
  /** Where the target's symbol lay when the round began. */
  symbolAddress: number;
  grown: boolean;
}

function fits({ value, limits }: Candidate): boolean {
  return value >= limits[0] && value <= limits[1];
}

/**
 * Encodes every instruction and settles every address. All start in their short forms and only ever grow,
 * so the search ends, and ends with the fewest long ones.
 */
export function relax(layout: Layout, compilation: Compilation): void {
  let candidates = encodeAll(layout, compilation);
  const measure = (): void => {
    layout.settle();
    for (const each of candidates) measureField(each, layout);
  };
  measure();
  keepCountedJumpsNear(candidates);
  while (!candidates.every(fits)) {
    growMisfits(candidates);
    candidates = candidates.filter(({ grown }) => !grown);
    measure();
  }
}

function measureField(candidate: Candidate, layout: Layout): void {
  const { placed, target, isJump } = candidate;
  const value = layout.valueOf(target);
  candidate.symbolAddress = value - target.value;
  candidate.value = Number.isNaN(value) ? Infinity : (value - (isJump ? placed.address + placed.size : 0)) | 0;
}

/** In `$jz $+5 $jmp later` the programmer has counted bytes, and a plain forward `jmp` has always been near. */
function keepCountedJumpsNear(candidates: readonly Candidate[]): void {
  candidates.forEach(({ target, isJump, symbolAddress }, index) => {
    if (!isJump || !target.symbol || target.value === 0) return;
    const [low, high] = [symbolAddress + Math.min(target.value, 0), symbolAddress + Math.max(target.value, 0)];
    forNeighbours(candidates, index, (other) => {
      const { address, node } = other.placed;
      const isPlainJump = node.kind === "instruction" && node.op === "jmp" && node.written && !node.reach;
      const goesForward = other.target.value === 0 && other.symbolAddress > address;
      if (isPlainJump && goesForward && address >= low && address < high) other.value = Infinity;
    });
  });
}

function encodeAll(layout: Layout, compilation: Compilation): Candidate[] {
  const candidates: Candidate[] = [];
  for (const { chunk, nodes } of layout.chunks) {
    const cpu = chunk.kind === "procedure" ? chunk.cpu : compilation.settings.cpu;
    const assembler = new Assembler(compilation.instructions, chunk.bits, cpu);
    for (const placed of nodes) {
      const { node } = placed;
      if (node.kind !== "instruction") continue;
      compilation.diagnostics.current = node.position;
      const candidate = (isDirectJump(node, compilation.instructions) ? encodeJump : encodeOther)(
        placed,
        node,
        assembler,
        layout,
      );
      if (candidate) candidates.push(candidate);
    }
  }
  compilation.diagnostics.current = undefined;
  return candidates;
}

function encodeJump(placed: DraftNode, jump: Instruction, assembler: Assembler, layout: Layout): Candidate | undefined {
  const target = jump.operands[0] as LinkValue;
  const anchor = layout.anchorOf(target.symbol, jump.position);
  const isLocal = anchor.kind === "segment" && anchor.segment === placed.segment;
  const mayBeShort = isLocal ? jump.reach !== "near" : anchor.kind === "number" && jump.reach === "short";
  placed.setCode(mayBeShort ? assembler.shortJump(jump) : assembler.longJump(jump));
  if (!mayBeShort) return undefined;
  return {
    placed,
    target,
    isJump: true,
    limits: ONE_BYTE,
    longForm: () => assembler.longJump(jump),
    value: 0,
    symbolAddress: 0,
    grown: false,
  };
}

function encodeOther(
  placed: DraftNode,
  node: Instruction,
  assembler: Assembler,
  layout: Layout,
): Candidate | undefined {
  const code = assembler.encode(node);
  placed.setCode(code);
  const small = node.operands.find(isSmall);
  if (small) return candidateFor(placed, small, [0, SMALL_ADDRESSES - small.size], () => assembler.wholeAddress(node));
  const target = code.fields.length > 0 ? node.operands.find(isOffsetByFormula) : undefined;
  if (!target || layout.anchorOf(target.symbol, node.position).kind !== "number") return undefined;
  const short = assembler.shortDisplacement(node, target, code);
  if (!short) return undefined;
  placed.setCode(short);
  return candidateFor(placed, target, ONE_BYTE, () => code);
}

function candidateFor(placed: DraftNode, target: Memory, limits: Limits, longForm: () => Encoded): Candidate {
  return { placed, target, isJump: false, limits, longForm, value: 0, symbolAddress: 0, grown: false };
}

function isSmall(operand: Instruction["operands"][number]): operand is Memory {
  return operand.kind === "memory" && !!operand.small && !(operand.base ?? operand.index ?? operand.slot);
}

function isOffsetByFormula(operand: Instruction["operands"][number]): operand is Memory {
  return (
    operand.kind === "memory" && operand.symbol?.formula !== undefined && (operand.base ?? operand.index) !== undefined
  );
}

/**
 * Grows what does not fit, and at once the jumps that this pushes out of reach.
 * Otherwise a chain of jumps that each push the next would cost a whole round apiece.
 */
function growMisfits(candidates: readonly Candidate[]): void {
  const pending: number[] = [];
  const check = (index: number): void => {
    const candidate = candidates[index]!;
    if (fits(candidate)) return;
    candidate.grown = true;
    pending.push(index);
  };
  for (let index = 0; index < candidates.length; index++) check(index);
  for (let index = pending.pop(); index !== undefined; index = pending.pop()) {
    const { placed, longForm } = candidates[index]!;
    const shortSize = placed.size;
    placed.setCode(longForm());
    forNeighbours(candidates, index, (other, otherIndex) => {
      if (stretch(other, placed.address, placed.size - shortSize)) check(otherIndex);
    });
  }
}

function forNeighbours(
  candidates: readonly Candidate[],
  centre: number,
  visit: (other: Candidate, index: number) => void,
): void {
  const { segment, address } = candidates[centre]!.placed;
  for (const step of [-1, 1]) {
    for (let index = centre + step; index >= 0 && index < candidates.length; index += step) {
      const other = candidates[index]!;
      if (other.placed.segment !== segment || Math.abs(other.placed.address - address) > NEIGHBOURHOOD) break;
      visit(other, index);
    }
  }
}

/** Lengthens a short jump's distance if it passes over the instruction at `address`. */
function stretch(jump: Candidate, address: number, growth: number): boolean {
  if (jump.grown || !jump.isJump || !jump.target.symbol) return false;
  const [from, to] = [jump.placed.address, jump.symbolAddress];
  if (address < Math.min(from, to) || address >= Math.max(from, to)) return false;
  jump.value += to > from ? growth : -growth;
  return true;
}
