// <windows.h> and its kin. They have no text: each name is looked up in the tables when a program uses it.
import { fileDeclares } from "../../../core/index.js";
import type { Compilation, MacroOffer, Position } from "../../../core/index.js";
import { constantNamed, functionNamed, macroNamed, structNamed, TABLES, type ApiFunction } from "./tables.js";

const name = "windows-headers";

/** Each of these gives all the names. */
const HEADERS = new Set(
  `cderr commctrl commdlg dlgs mmsystem prsht richedit sdkddkver shellapi shlobj tlhelp32 verrsrc winbase wincon windef
  windows windowsx winerror wingdi winnls winnt winreg winsdkver winuser winver`.split(/\s+/),
);
/** These are only for resource scripts. */
const SCRIPT_HEADERS = /^(afxres\.h|winres\.h|winresrc\.h|(commctrl|dde|winnt|winuser)\.rh)$/;

/** In C these macros declare a variable, so here they are functions. */
const LIST_VIEW = /^ListView_([GS]et(ItemText|CheckState)|SetItemState)$/;

export interface Headers {
  /** Set while a resource script is read, which takes only the constants. */
  inScript: boolean;
  /** Who has included one. */
  readonly includedBy: Set<"program" | "script">;
}

function importText(spelling: string, { library, result, parameters }: ApiFunction): string {
  const convention = parameters.at(-1) === "..." ? "cdecl" : "stdcall";
  return `extern WINAPI "${library}" { ${result} ${convention} ${spelling}(${parameters.join(", ") || "void"}); }`;
}

export function supplyHeaders({ hooks, options, sources, names }: Compilation): Headers {
  const headers: Headers = { inScript: false, includedBy: new Set() };
  const { includedBy } = headers;

  /** The program's own definition wins even where it comes after the use. */
  const isFree = (wanted: string, position: Position): boolean =>
    !position.file.builtIn && ![position, ...sources.includeChain(position)].some((at) => fileDeclares(at, wanted));

  function findMacro(wanted: string, position: Position): ReturnType<MacroOffer["find"]> {
    if (headers.inScript) {
      const text = constantNamed(wanted);
      return text === undefined ? undefined : { text };
    }
    const macro = includedBy.has("program") ? macroNamed(wanted) : undefined;
    if (!macro || !isFree(wanted, position)) return undefined;
    const opensImports = wanted === "WINAPI" && /^WINAPI\s*"/.test(position.file.text.slice(position.startOffset));
    return opensImports ? undefined : macro;
  }

  const offer: MacroOffer = {
    find: findMacro,
    names: () => (includedBy.has("program") ? Object.values(TABLES).flatMap((table) => table.names()) : []),
  };

  hooks.source.tap({ name, stage: 50 }, ({ path }, found) => {
    if (found) return undefined;
    const file = path.toLowerCase();
    const isKnown = HEADERS.has(/^(\w+)\.h(--)?$/.exec(file)?.[1] ?? "");
    if (!isKnown && !(headers.inScript && SCRIPT_HEADERS.test(file))) return undefined;
    if (includedBy.size === 0) options.macroOffers.push(offer);
    includedBy.add(headers.inScript ? "script" : "program");
    return sources.builtIn(file, "");
  });

  // Late, so that /IND and the run-time library come first.
  hooks.supply.tap({ name, stage: 50 }, (wanted, position) => {
    if (!includedBy.has("program")) return undefined;
    if (LIST_VIEW.test(wanted) && isFree(wanted, position)) return "#include <cmmc/win32/list-view.h-->";
    const [struct, api] = [structNamed(wanted), functionNamed(wanted)];
    if (!(struct ?? api) || !isFree(wanted, position)) return undefined;
    // The tables spell out every gap, whatever /AS says.
    if (struct) return `#pragma pack(push, 1)\n${struct.replace("{", `${wanted} {`)};\n#pragma pack(pop)`;
    names.compile("windows.h", importText(wanted, api!), { library: true });
    names.find(wanted)!.external = { library: api!.library, name: api!.name };
    return "";
  });
  return headers;
}
