// The parts of --run that need nothing of Node's. The playground runs programs with them, as the command does.
export { block } from "./block.js";
export { type DosBox, onCrash, startingFiles, takeSignals } from "./dos-box.js";
export { DOS_NAME, type DriveFiles, driveFor, statusOf } from "./dos-drive.js";
export { keysFor, NAMED_KEYS } from "./keys.js";
export { type Ending, RUN_FAILED } from "./run-result.js";
export { runnerOf, type Target, watchTarget } from "./target.js";
export { describeTrap } from "./wasi-traps.js";
