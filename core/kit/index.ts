// `cmmc/formats`: what the built-in output formats and runtime blocks are made with.
export { describeFormat } from "../contracts/format.js";
export { alignUp } from "../link/placing.js";
export { addOptionalBlock, BLOCK_FLAG, type OptionalBlock, warnerOfNoEffect } from "./blocks.js";
export { type Bytes, characters, concat, dwords, padTo, words } from "./bytes.js";
export { alignmentOf, bytesWithAddends, externalsOf, type LinkTarget, linkTarget } from "./objects.js";
export { publish, segmentOf, separately } from "./objects.js";
export { endOf, flatPlans, imagePlan, isInFile, marker, postPlan, requireFit } from "./segments.js";
export { segmentNamed, segmentPlans, stackPlan } from "./segments.js";
export { type SharedOptions, sharedOptions } from "./shared-options.js";
export { chooseEntry, compileAt, declarationsOf, enterAtFirstByte, exitStatements } from "./startup.js";
export { renderStartup, requireMain, type StartupText, startupText } from "./startup.js";
export { asStub, refusalStub } from "./stub.js";
export type { Callback, Surroundings, SystemCall } from "../analysis/addresses/index.js";
export { splitPlan } from "./code-and-data.js";
export { chooseProtection, type Protection } from "./protection.js";
export { sharedPageBytes } from "./segments.js";
