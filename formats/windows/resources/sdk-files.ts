// Files of Microsoft's SDK that scripts include, beside the headers that only give constants.
import type { IncludeRequest, SourceFile } from "../../../core/index.js";
import { isCHeader } from "./gather.js";

const DEFAULTS = {
  VER_PRODUCTVERSION: "0, 0, 0, 0",
  VER_PRODUCTVERSION_STR: '"0.0"',
  VER_FILEVERSION: "VER_PRODUCTVERSION",
  VER_FILEVERSION_STR: "VER_PRODUCTVERSION_STR",
  VER_FILEFLAGSMASK: "VS_FFI_FILEFLAGSMASK",
  VER_FILEFLAGS: "0",
  VER_FILEOS: "VOS_NT_WINDOWS32",
  VER_FILETYPE: "VFT_APP",
  VER_FILESUBTYPE: "VFT2_UNKNOWN",
};
const FIELDS = "FILEVERSION PRODUCTVERSION FILEFLAGSMASK FILEFLAGS FILEOS FILETYPE FILESUBTYPE";
const TEXTS =
  "CompanyName FileDescription FileVersion InternalName LegalCopyright OriginalFilename ProductName ProductVersion";

/** The version information that the script's VER_ macros describe. Unlike the SDK's, it names no maker by default. */
function commonVersion(): string {
  const macroOf = (key: string): string => `VER_${key.toUpperCase()}_STR`;
  return [
    ...Object.entries(DEFAULTS).map(([name, value]) => `#ifndef ${name}\n#define ${name} ${value}\n#endif`),
    "VS_VERSION_INFO VERSIONINFO",
    ...FIELDS.split(" ").map((field) => `${field} VER_${field}`),
    '{ BLOCK "StringFileInfo" { BLOCK "040904B0" {',
    ...TEXTS.split(" ").map((key) => `#ifdef ${macroOf(key)}\nVALUE "${key}", ${macroOf(key)}\n#endif`),
    '} } BLOCK "VarFileInfo" { VALUE "Translation", 0x409, 1200 } }',
  ].join("\n");
}

/** Stands in for a file that a script includes and the user lacks. It is not built-in text, so macros reach it. */
export function sdkFile({ path, angled, position }: IncludeRequest): SourceFile | undefined {
  const name = `<${path.toLowerCase()}>`;
  const file = (text: string): SourceFile => ({ path: `${name} for resources`, name, text, builtIn: false });
  if (name === "<common.ver>") return file(commonVersion());
  // What a header of C takes from the system serves its declarations, which are passed over.
  return name === "<ntverp.h>" || (angled && isCHeader(position.file)) ? file("") : undefined;
}
