import { SyncBailHook, SyncHook, SyncWaterfallHook } from "tapable";
import type { StartupBlock } from "./format.js";
import type { InterruptCall, InterruptEffects } from "./ir/interrupts.js";
import type { Program } from "./ir/program.js";
import type { Image } from "./link/image.js";
import type { PassList } from "./passes/pass-list.js";
import type { Address, CheckedFunction, Expression } from "./semantics/checked.js";
import type { ScalarType } from "./semantics/types.js";
import type { Position, SourceFile } from "./source/source-file.js";
import type { Declaration, Expression as ParsedExpression } from "./syntax/tree.js";

export interface OutputFile {
  readonly path: string;
  readonly bytes: Uint8Array;
}

export interface IncludeRequest {
  /** As written. */
  readonly path: string;
  /** Written `<path>`. */
  readonly angled: boolean;
  readonly position: Position;
}

/** Something legal but doubtful, of which the checked program keeps no trace. */
export type Notice = { readonly position: Position } & (
  | { readonly kind: "byte-index"; readonly index: number; readonly elementSize: number }
  | {
      readonly kind: "missing-arguments";
      readonly given: number;
      readonly expected: number;
      readonly inRegisters: boolean;
    }
  /** A call before the function's declaration, which `problem` says does not suit it. */
  | { readonly kind: "early-call"; readonly name: string; readonly problem: string }
  /** An array's name with no index and no `#`, which stands for the first element. */
  | { readonly kind: "bare-array"; readonly name: string }
  /** An index after a variable or member that is not an array. `address` is that of the variable. */
  | {
      readonly kind: "indexed-scalar";
      readonly name: string;
      readonly type: ScalarType;
      readonly address: Address;
      readonly isConstant: boolean;
    }
  | { readonly kind: "sizeof-element" | "long-character" }
  | { readonly kind: "skipped-definition"; readonly name: string }
  /** A faulty form that old programs have. `problem` says what it is and how it is read. */
  | { readonly kind: "sloppy"; readonly problem: string }
);

/** The stages of a compilation, in the order they are reached. */
export class Hooks {
  /** Answers an `#include`, given the file that the usual search found. Empty text includes nothing. */
  readonly source = new SyncBailHook<[IncludeRequest, SourceFile | undefined], SourceFile | undefined>([
    "request",
    "found",
  ]);
  /** Inspects or regroups an expression or condition as soon as it is parsed, inner ones first. */
  readonly parsed = new SyncWaterfallHook<[ParsedExpression]>(["expression"]);
  /** Inspects or rewrites a declaration before it is checked. A dynamic function comes again with its body. */
  readonly syntax = new SyncWaterfallHook<[Declaration]>(["declaration"]);
  /** Gives C-- text that declares a name which the program uses undeclared. Its own definition wins. */
  readonly supply = new SyncBailHook<[string, Position], string | undefined>(["name", "position"]);
  /** Gives C-- text for a name that is still undefined at the end of the source, though used and perhaps promised. */
  readonly missing = new SyncBailHook<[string, Position], string | undefined>(["name", "position"]);
  /** Adds blocks to the start-up code. */
  readonly startup = new SyncHook<[StartupBlock[]]>(["blocks"]);
  /** Rewrites a typed expression. */
  readonly expression = new SyncWaterfallHook<[Expression]>(["expression"]);
  /** Hears of what may deserve a warning. */
  readonly noticed = new SyncHook<[Notice]>(["notice"]);
  /** Inspects a function before it is lowered. */
  readonly checked = new SyncHook<[CheckedFunction]>(["checked"]);
  /** Adds named passes over the machine instructions. */
  readonly lowered = new SyncHook<[PassList]>(["passes"]);
  /** Tells the passes what an `int` reads and changes. With no answer, it is taken to be everything. */
  readonly interrupt = new SyncBailHook<[InterruptCall], InterruptEffects | undefined>(["call"]);
  /** Aligns, orders or merges chunks after the last pass. */
  readonly layout = new SyncHook<[Program]>(["program"]);
  /** Refines the bytes of the output file. */
  readonly emit = new SyncWaterfallHook<[Uint8Array, Image]>(["bytes", "image"]);
  /** Adds files or messages. The first file is the program. */
  readonly done = new SyncHook<[OutputFile[], Image]>(["files", "image"]);
}
