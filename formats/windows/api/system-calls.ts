// What the functions of the Windows API do with addresses. Their types give most callbacks, and this file the rest.
import type { External } from "../../../core/index.js";
import type { Callback, SystemCall } from "../../../core/kit/index.js";
import { CALLBACKS, functionNamed } from "./tables.js";

type Constants = readonly (number | undefined)[];

/** They reach the program's pages, or the places where it is interrupted. */
const UNSAFE =
  /^(Virtual(Protect|Query)|WriteProcessMemory|FlushInstructionCache|(Wow64)?[GS]etThreadContext|Rtl(CaptureContext|Unwind)|AddVectored|SetUnhandledExceptionFilter|SetProcessDEPPolicy|MapViewOfFileEx)/;
const ALLOCATES = /^(Heap|Global|Local)(Re)?Alloc$|^(Global|Local)Lock$/;
const RELEASES = /^(Heap|Global|Local)Free$/;
const FINDS_CODE = /^(GetModuleHandle[AW]|GetProcAddress|LoadLibrary(Ex)?[AW])$/;
const LOADS_CODE = /^(LoadLibrary|Co[A-Z]|Ole)/;
const WINDOW_WORD = /^[GS]et(Window|Class)Long[AW]$/;
const MESSAGE = /^(Send|Post)(Thread|Notify|DlgItem)?Message(Timeout|Callback)?[AW]$/;

/** GWL_WNDPROC, DWL_DLGPROC and GCL_WNDPROC; then GWL_HINSTANCE and GCL_HMODULE. */
const [PROCEDURE_WORDS, MODULE_WORDS] = [
  [-4, 4, -24],
  [-6, -16],
];

/** The messages whose `lParam` is called, with the struct that it points to if it is not the function itself. */
const CALLING_MESSAGES = new Map<number | undefined, Callback["struct"]>([
  [0xd0, undefined], // EM_SETWORDBREAKPROC
  [0x113, undefined], // WM_TIMER
  [0x449, { bytes: 12, called: [8] }], // EM_STREAMIN
  [0x44a, { bytes: 12, called: [8] }], // EM_STREAMOUT
  [0x451, undefined], // EM_SETWORDBREAKPROCEX
  [0x1030, undefined], // LVM_SORTITEMS
  [0x1051, undefined], // LVM_SORTITEMSEX
  [0x1115, { bytes: 12, called: [4] }], // TVM_SORTCHILDRENCB
]);

function typedCallbacks(name: string, constants: Constants): SystemCall {
  // These fill in the struct that others read.
  const words = name.startsWith("GetClassInfo") ? [] : (CALLBACKS.find(name)?.split(" ") ?? []);
  const isUnsafe = words.some((word) => word.endsWith("*") && constants[parseInt(word)] !== 0);
  const callbacks = words
    .filter((word) => !word.endsWith("*"))
    .map((word) => word.split(":").map(Number))
    .map(([argument, bytes, ...called]) => ({ argument: argument!, struct: bytes ? { bytes, called } : undefined }));
  return { callbacks, isUnsafe };
}

function windowWord(index: number | undefined): SystemCall {
  const mayBe = (indices: readonly number[]): boolean => index === undefined || indices.includes(index);
  if (mayBe(PROCEDURE_WORDS)) return { callbacks: [{ argument: 2 }], result: "code" };
  return { result: mayBe(MODULE_WORDS) ? "code" : undefined };
}

function detailsOf(name: string, constants: Constants): SystemCall {
  if (UNSAFE.test(name)) return { isUnsafe: true };
  if (/^Exit(Process|Thread)$/.test(name)) return { isPlain: true, result: "none" };
  if (ALLOCATES.test(name) || RELEASES.test(name)) return { result: "memory" };
  if (name === "RtlMoveMemory") return { copies: true };
  if (/^Rtl(Zero|Fill)Memory$/.test(name)) return { isPlain: true };
  if (FINDS_CODE.test(name)) return { isPlain: true, result: "code" };
  if (WINDOW_WORD.test(name)) return windowWord(constants[1]);
  const typed = typedCallbacks(name, constants);
  const at = name.includes("DlgItem") ? 2 : 1;
  if (!MESSAGE.test(name) || !CALLING_MESSAGES.has(constants[at])) return typed;
  return { callbacks: [...typed.callbacks!, { argument: at + 2, struct: CALLING_MESSAGES.get(constants[at]) }] };
}

/** Nothing, unless the headers have that function in that DLL. */
export function describeImport({ name, library = "" }: External, constants: Constants): SystemCall | undefined {
  const known = functionNamed(name);
  if (known?.name !== name || known.library !== library.toLowerCase().replace(/(\.dll)?$/, ".dll")) return undefined;
  const { parameters } = known;
  const words = parameters.reduce((count, type) => count + (type === "qword" || type === "double" ? 2 : 1), 0);
  const count = parameters.includes("...") ? undefined : words;
  return { arguments: count, loadsCode: LOADS_CODE.test(name), ...detailsOf(name, constants) };
}
