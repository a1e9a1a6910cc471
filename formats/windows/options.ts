import type { Compilation, Option } from "../../core/index.js";
import { sharedOptions, type SharedOptions } from "../../core/kit/index.js";

export interface WindowsOptions extends SharedOptions {
  readonly stub: Option<string | undefined>;
  readonly fileAlignment: Option<number>;
  readonly oneSection: Option<boolean>;
  readonly bss: Option<boolean>;
  readonly relocations: Option<boolean>;
  readonly shortImports: Option<boolean>;
  readonly fastCalls: Option<boolean>;
  readonly ordinals: Option<boolean>;
}

export function declareWindowsOptions(compilation: Compilation): WindowsOptions {
  const { options, settings } = compilation;
  const group = "windows";
  const flag = (name: string, long: string, help: string, rest: object = {}): Option<boolean> =>
    options.declare({ type: "flag", group, name, long, help, ...rest });
  return {
    ...sharedOptions(compilation),
    stub: options.declare({
      type: "text",
      group,
      name: "WS",
      long: "windows-stub",
      argument: "file",
      help: "the DOS EXE file that runs when the program is started under DOS",
    }),
    fileAlignment: options.declare({
      type: "number",
      group,
      name: "WAF",
      long: "file-alignment",
      help: "align the sections in the file to this; below 512, the file holds the post variables too",
      default: 512,
      min: 4,
      max: 0x10000,
      powerOfTwo: true,
    }),
    oneSection: flag("WMB", "one-section", "keep an EXE file's tables and resources in its code section", {
      default: true,
      directive: "winmonoblock",
    }),
    bss: flag("WBSS", "bss", "put the uninitialised variables in a .bss section, as /W32 does anyway", {
      default: () => settings.format.name === "W32",
    }),
    relocations: flag("WFU", "base-relocations", "let Windows move an EXE file, as it may a DLL", {
      directive: "fixuptable",
    }),
    shortImports: flag("WSI", "short-imports", "leave out the import lookup table"),
    fastCalls: flag("WFA", "fast-api-calls", "call imports through the import table, not by way of a jump", {
      default: true,
      directive: "fastcallapi",
    }),
    ordinals: flag("WO", "import-ordinals", "import a function by its ordinal, where that is known"),
  };
}
