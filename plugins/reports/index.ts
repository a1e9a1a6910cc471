import type { Plugin } from "../../core/index.js";
import { debugInformation } from "./debug/index.js";
import { instructionList } from "./instruction-list.js";
import { listing } from "./listing.js";
import { map } from "./map.js";
import { processorCheck } from "./processor-check.js";
import { where } from "./where.js";
import { wordList } from "./word-list.js";

export const reports: readonly Plugin[] = [
  instructionList,
  wordList,
  listing,
  map,
  debugInformation,
  where,
  processorCheck,
];
