import type { Plugin } from "../core/index.js";
import { b32 } from "./b32.js";
import { com } from "./dos/com.js";
import { d32 } from "./dos/d32.js";
import { exe } from "./dos/exe.js";
import { omf } from "./dos/omf/omf.js";
import { rom } from "./dos/rom.js";
import { sym } from "./dos/sym.js";
import { sys } from "./dos/sys.js";
import { texe } from "./dos/texe.js";
import { elf } from "./elf/index.js";
import { meos } from "./meos.js";
import { wasiCommand } from "./wasm/index.js";
import { coffInclude } from "./windows/coff/coff-include.js";
import { coff } from "./windows/coff/coff.js";
import { windows } from "./windows/index.js";

export const formatPlugins: readonly Plugin[] = [
  com,
  texe,
  exe,
  sym,
  sys,
  rom,
  d32,
  windows,
  meos,
  elf,
  b32,
  wasiCommand,
  omf,
  coff,
  coffInclude,
];
