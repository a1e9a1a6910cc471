// The registers that a loop steps by a constant, and how many turns it makes.
import type { Condition, Instruction, Operand, Register } from "../../../core/index.js";
import { holdsAfterCompare } from "../../../core/index.js";
import { isNumber, isOp, isVirtual, jumpTarget, signed, type Value } from "../../../core/passes/index.js";
import type { Region, RegionEditor } from "./regions.js";

export interface Counter {
  readonly register: Register;
  /** The one node of the loop that sets it, which runs once in every turn. */
  readonly stepAt: number;
  readonly step: number;
  /** The one value that it enters the loop with, if there is only one. */
  readonly start: Value | undefined;
}

export function counterOf(number: number, region: Region, editor: RegionEditor): Counter | undefined {
  const { ssa } = editor;
  const merge = ssa.before(region.head, number);
  if (merge.block !== region.loop.head) return undefined;
  const inputs = ssa.inputsOf(merge);
  const valuesFrom = (isInside: boolean): Value[] => [
    ...new Set(inputs.flatMap(({ from, value }) => (region.loop.latches.includes(from) === isInside ? value : []))),
  ];
  const [[next, second], starts] = [valuesFrom(true), valuesFrom(false)];
  const maker = second ? undefined : ssa.makerOf(next!);
  const [to, from, by] = isOp(maker, "add") ? maker.operands : [];
  if (!isVirtual(to) || from !== to || !isNumber(by) || ssa.before(next!.at, number) !== merge) return undefined;
  // It may be set on the way out too, and then has other values in the loop.
  if (ssa.setsOf(number).some((at) => at !== next!.at && editor.holds(region, at))) return undefined;
  return {
    register: to,
    stepAt: next!.at,
    step: signed(by.value, to.size),
    start: starts.length === 1 ? starts[0] : undefined,
  };
}

/** A loop whose only way round is `cmp counter, bound; jcc head`, after the counter's step. */
export interface CountedLoop extends Counter {
  /** The node of that jump. */
  readonly end: number;
  readonly condition: Condition;
  readonly bound: Operand;
}

export function countedLoop(region: Region, editor: RegionEditor): CountedLoop | undefined {
  const { nodes, blocks, targets, instructions } = editor.flow;
  const [latch, second] = region.loop.latches;
  const end = blocks.starts[latch! + 1]! - 1;
  const [test, jump] = [nodes[end - 1], nodes[end] as Instruction];
  if (second !== undefined || !isOp(test, "cmp") || !jumpTarget(jump, instructions) || targets[end] !== region.head)
    return undefined;
  const [{ condition }, [register, bound]] = [instructions.traits(jump.op), test.operands];
  const counter = isVirtual(register) ? counterOf(register.number, region, editor) : undefined;
  const suits = counter && counter.register === register && condition?.relation && editor.isInvariant(bound, region);
  return suits ? { ...counter, end, condition, bound: bound! } : undefined;
}

/** The number that a counter starts from, with the node that sets it. */
export function startOf(
  { start, register }: Counter,
  { ssa }: RegionEditor,
): { at: number; value: number } | undefined {
  const maker = start && ssa.makerOf(start);
  const [to, from] = isOp(maker, "mov") ? maker.operands : [];
  return to === register && isNumber(from) ? { at: start!.at, value: signed(from.value, register.size) } : undefined;
}

/** How often the body runs, if the counter goes from one number to another without wrapping round. */
export function turnsOf(loop: CountedLoop, editor: RegionEditor): number | undefined {
  const { bound, step, condition, register } = loop;
  const first = startOf(loop, editor)?.value;
  if (first === undefined || !isNumber(bound) || step === 0) return undefined;
  const last = signed(bound.value, register.size);
  const goesOn = (turns: number): boolean => holdsAfterCompare(condition, first + turns * step, last, register.size)!;
  const nearest = Math.max(Math.floor((last - first) / step), 1);
  const turns = [nearest, nearest + 1].find((each) => !goesOn(each));
  if (turns === undefined) return undefined;
  // Between two ends of one sign, an order that holds at both holds throughout, as does a difference from the bound.
  const [low, high] = [first + step, first + (turns - 1) * step].toSorted((a, b) => a - b) as [number, number];
  const isStraight =
    signed(low, register.size) === low &&
    signed(high, register.size) === high &&
    (low >= 0 || high < 0 || condition.signed);
  const skipsBound = condition.relation !== "!=" || last < low || last > high;
  return turns === 1 || (isStraight && skipsBound && condition.relation !== "==" && goesOn(1) && goesOn(turns - 1))
    ? turns
    : undefined;
}
