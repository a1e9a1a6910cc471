import type { Plugin } from "../../core/index.js";
import { argc } from "./argc.js";
import { atExit } from "./at-exit.js";
import { callBeforeMain } from "./before-main.js";
import { clearPost } from "./clear-post.js";
import { parseCommandLine } from "./command-line.js";
import { ignoreCtrlC } from "./ctrl-c.js";
import { dosVersion } from "./dos-version.js";
import { environment } from "./environment.js";
import { exit } from "./exit.js";
import { linkerNames } from "./linker-names.js";
import { missingBlock } from "./missing-block.js";
import { resize } from "./resize.js";
import { startupFile } from "./startup-file.js";

export const runtimePlugins: readonly Plugin[] = [
  clearPost,
  dosVersion,
  resize,
  ignoreCtrlC,
  environment,
  parseCommandLine,
  argc,
  atExit,
  exit,
  missingBlock,
  linkerNames,
  callBeforeMain,
  startupFile,
];
