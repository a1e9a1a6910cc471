// `cmmc/passes`: the analyses and tools that the built-in passes use.

// What one instruction reads and writes, in any phase.
export { type EffectTable, effectTable, hasSeparateDestination, namedBy } from "../analysis/effects.js";
export {
  ALWAYS_LIVE,
  FRAME_POINTER,
  LOW_WORDS,
  registersIn,
  STACK_POINTER,
  STATUS_FLAGS,
  UNKNOWN_USE,
  wholeMask,
} from "../analysis/masks.js";

// The shape of one procedure.
export { type Blocks, type ControlFlow, controlFlow, NO_TARGET, TABLE_TARGET } from "../analysis/control-flow.js";
export { type Dominators, dominators } from "../analysis/dominators.js";
export { DEEPEST_LOOP, type Loop } from "../analysis/loops.js";
export { type NaturalLoop, type NaturalLoops, naturalLoops } from "../analysis/natural-loops.js";
export { frequencies } from "../analysis/frequencies.js";

// Values, and the memory that they lead to.
export { type Input, type Ssa, ssa, type Value } from "../analysis/ssa.js";
export { boundsOf, type Interval, mayHold } from "../analysis/intervals.js";
export { type ValueRanges, valueRanges } from "../analysis/value-ranges.js";
export { isProvedInside, keepsRulesOfC, type Place, type Places, places, type Variable } from "../analysis/places.js";
export {
  type Footprint,
  type Footprints,
  footprints,
  forEachAccess,
  reachesOnlyOperands,
} from "../analysis/footprints.js";

// The whole program.
export { type CallGraph, callGraph, isOpenToPasses, type Routine } from "../analysis/call-graph.js";
export { mayRunOn } from "../analysis/running-on.js";
export { forEachCall, isRegularCall } from "../analysis/call-sites.js";
export { type CallEffects, removedBy } from "../analysis/calls.js";
export { type Summaries, summaries } from "../analysis/summaries.js";
export { namesFramePointer, ownRegisters, ownsItsFrame, type Summary } from "../analysis/summary.js";
export { findExits } from "../analysis/exits.js";
export { type CodeRanges, codeRangesOf, isCompiled } from "../analysis/code-ranges.js";
export { loadedSegments } from "../analysis/segments.js";
export { isFlatSystem, systemOf } from "../analysis/system.js";

// What registers, flags and virtual registers hold, and which are live.
export { liveness } from "../analysis/liveness.js";
export { type Body } from "../analysis/body.js";
export { type LiveValues, liveValues, virtualsOf } from "../analysis/live-values.js";
export { Counts, isComputation, isVolatile, mustBeRead } from "../analysis/counts.js";
export { Constants, constantsBefore, type HeldConstant } from "../analysis/constants.js";
export { type Fact, Facts } from "../analysis/facts.js";
export { type Reach, slotReach } from "../analysis/slot-reach.js";
export { sizeOf } from "../analysis/stack.js";
export { isSettledByHand } from "../analysis/hand-stack.js";
export { type Sweep, sweep } from "../analysis/sweep.js";

// What a pass may change.
export { mayReshape, mayRewrite, mayShrink } from "../analysis/permissions.js";
export { selfContained } from "../analysis/placement.js";

// Recognising nodes and making new ones.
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
export { registerOf, SCRATCH_REGISTERS } from "../ir/registers.js";
export { jumpTo, like, mapRegisters, withAddress, withOperands, withSlot } from "../ir/variants.js";
export { hasFrame, leavesPlainly, localBytes, withSlotsPlaced, wordOf, wordsOf } from "../ir/frames.js";

// Keeping track of the source of code that is copied or merged, for debuggers.
export { inlinedAt, type CodeOrigin, originsOf, sharedWith, traceOrigins } from "../ir/origins.js";

// Editing.
export { Editor } from "../ir/editor.js";
export { addSlot } from "../analysis/add-slot.js";
export { tidied } from "../analysis/tidied.js";
export { tidyJumps } from "../ir/tidy-jumps.js";

// Running passes, and small helpers.
export { append, firstFrom } from "../analysis/lists.js";
export { analyse } from "./cache.js";
export { PHASES } from "./pass.js";
export { perFunction } from "./per-function.js";
export { verifyPhase } from "./verify-phase.js";
