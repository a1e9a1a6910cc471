import type { Plugin } from "../core/index.js";
import { b32 } from "./b32.js";
import { com } from "./com.js";
import { d32 } from "./d32.js";
import { elf } from "./elf.js";
import { exe } from "./exe.js";
import { meos } from "./meos.js";
import { coff } from "./objects/coff.js";
import { coffInclude } from "./objects/coff-include.js";
import { omf } from "./objects/omf.js";
import { rom } from "./rom.js";
import { sym } from "./sym.js";
import { sys } from "./sys.js";
import { texe } from "./texe.js";
import { wasiCommand } from "./wasm/index.js";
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
