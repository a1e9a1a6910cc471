import type { Pass } from "../../../core/index.js";
import { chooseFloats } from "./choices.js";
import { compareFloats } from "./compare.js";
import { forwardFloats } from "./forward.js";
import { keepFloats } from "./keep.js";
import { floatMoves } from "./moves.js";
import { floatResults } from "./results.js";
import { floatTemporaries } from "./temporaries.js";
import { loadUnsigned } from "./unsigned.js";

export const FLOAT_PASSES: readonly Pass[] = [
  compareFloats,
  floatTemporaries,
  floatResults,
  floatMoves,
  forwardFloats,
  chooseFloats,
  keepFloats,
  loadUnsigned,
];
