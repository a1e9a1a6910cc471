// `cmmc/passes`: the analyses and tools that the built-in passes use.
export { type Body } from "../analysis/body.js";
export { type CallGraph, type Routine, callGraph, isOpenToPasses, mayRunOn } from "../analysis/call-graph.js";
export { forEachCall, isRegularCall } from "../analysis/call-sites.js";
export { type CodeRanges, codeRangesOf, isCompiled } from "../analysis/code-ranges.js";
export { type Blocks, type ControlFlow, controlFlow } from "../analysis/control-flow.js";
export { Counts, isComputation, mustBeRead } from "../analysis/counts.js";
export {
  BINARY_OPERATIONS,
  COMMUTATIVE,
  type EffectTable,
  UNARY_OPERATIONS,
  effectTable,
  hasSeparateDestination,
  namedBy,
} from "../analysis/effects.js";
export { findExits } from "../analysis/exits.js";
export { type Fact, Facts, isFixed } from "../analysis/facts.js";
export { isSettledByHand } from "../analysis/hand-stack.js";
export { append, firstFrom } from "../analysis/lists.js";
export { liveness } from "../analysis/liveness.js";
export { DEEPEST_LOOP, type Loop } from "../analysis/loops.js";
export {
  ALWAYS_LIVE,
  FRAME_POINTER,
  LOW_WORDS,
  STACK_POINTER,
  STATUS_FLAGS,
  UNKNOWN_USE,
  registersIn,
  wholeMask,
} from "../analysis/masks.js";
export { mayReshape, mayRewrite, mayShrink } from "../analysis/permissions.js";
export { selfContained } from "../analysis/placement.js";
export { loadedSegments } from "../analysis/segments.js";
export { sizeOf } from "../analysis/stack.js";
export { type Summaries, summaries } from "../analysis/summaries.js";
export { type Summary, namesFramePointer, ownRegisters, ownsItsFrame } from "../analysis/summary.js";
export { type Sweep, sweep } from "../analysis/sweep.js";
export { isFlatSystem, systemOf } from "../analysis/system.js";
export { Editor } from "../ir/editor.js";
export { hasFrame, leavesPlainly, localBytes, withSlotsPlaced, wordOf, wordsOf } from "../ir/frames.js";
export {
  isGeneral,
  isOp,
  isPlainRegister,
  isPrefixed,
  isVirtual,
  jumpTarget,
  mentions,
  sameAddress,
  sameOperand,
} from "../ir/matching.js";
export { fitsByte, isNumber, numberIn, signed, sizedImmediate, unsigned } from "../ir/numbers.js";
export { SCRATCH_REGISTERS, registerOf } from "../ir/registers.js";
export { tidyJumps } from "../ir/tidy-jumps.js";
export { jumpTo, like, mapRegisters, withAddress, withOperands, withSlot } from "../ir/variants.js";
export { analyse } from "./cache.js";
export { PHASES } from "./pass.js";
export { perFunction } from "./per-function.js";
export { type CallEffects, removedBy } from "../analysis/calls.js";
export { NO_TARGET, TABLE_TARGET } from "../analysis/control-flow.js";
export { type Dominators, dominators } from "../analysis/dominators.js";
export { type NaturalLoop, type NaturalLoops, naturalLoops } from "../analysis/natural-loops.js";
export { addSlot } from "../analysis/add-slot.js";
export { Constants, constantsBefore, type HeldConstant } from "../analysis/constants.js";
export { tidied } from "../analysis/tidied.js";
export { type LiveValues, liveValues, virtualsOf } from "../analysis/live-values.js";
export { verifyPhase } from "./verify-phase.js";
