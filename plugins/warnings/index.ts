import type { Plugin } from "../../core/index.js";
import { argumentCount } from "./argument-count.js";
import { signedReturn, truncation, wideProduct } from "./conversions.js";
import { flagDestroyed } from "./flag-destroyed.js";
import { framelessLocal, uninitialised } from "./frames.js";
import { mixedChain, precedence } from "./grouping.js";
import { handlerRegister } from "./handlers/handler-register.js";
import { pastResident } from "./handlers/past-resident.js";
import { missingHash } from "./missing-hash.js";
import { misspeltCase } from "./misspelt-case.js";
import {
  byteIndex,
  definitionSkipped,
  earlyCall,
  longCharacter,
  missingArgument,
  sizeofElement,
  sloppy,
} from "./notices.js";
import { pointerIndex } from "./pointer-index.js";
import { runningValue } from "./running-value.js";
import { registerLost, registerUsed } from "./scratch.js";
import { shortJumps } from "./short-jumps.js";
import { unreachable } from "./unreachable.js";
import { unused } from "./unused.js";

/** By number. The rest belong to /ON, /OST, `#pragma pack` and the processor check. */
export const warnings: readonly Plugin[] = [
  registerUsed,
  shortJumps,
  wideProduct,
  signedReturn,
  definitionSkipped,
  unused,
  uninitialised,
  flagDestroyed,
  unreachable,
  framelessLocal,
  truncation,
  missingArgument,
  precedence,
  byteIndex,
  runningValue,
  mixedChain,
  registerLost,
  earlyCall,
  sizeofElement,
  misspeltCase,
  longCharacter,
  argumentCount,
  missingHash,
  handlerRegister,
  pointerIndex,
  pastResident,
  sloppy,
];
