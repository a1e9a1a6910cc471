// Calls of the system and of other programs. The rule throughout is that they get no address of code but as a callback.
import type { External, LinkSymbol } from "../../ir/symbols.js";
import type { Position } from "../../source/source-file.js";
import type { Tools } from "./image.js";
import { type Access, isInLibrary } from "./memory.js";
import { Cell, Doubt } from "./network.js";
import { LIBRARY, type Region } from "./regions.js";
import { ANY, exactly, NATURAL } from "./spans.js";

/** An argument that is called. They count from 0. */
export interface Callback {
  readonly argument: number;
  /** It handles a signal, and is told where the program was interrupted. */
  readonly interrupts?: boolean | undefined;
  /** It points to a struct instead, whose members at these offsets are called. */
  readonly struct?: { readonly bytes: number; readonly called: readonly number[] } | undefined;
}

/** What a service of the system, or an imported function, does. It runs nothing that it is given but its callbacks. */
export interface SystemCall {
  /** How many it takes, if that is fixed. A service has them in EBX, ECX, EDX, ESI, EDI and EBP. */
  readonly arguments?: number | undefined;
  readonly callbacks?: readonly Callback[] | undefined;
  /** It reads and fills the buffers that its arguments point to, and neither follows nor keeps any address. */
  readonly isPlain?: boolean | undefined;
  /** `memory` is a new block, or the one that it was given. `code` is that of a module, which may be this one. */
  readonly result?: "memory" | "code" | "none" | undefined;
  /** It copies memory, as `memmove` does. */
  readonly copies?: boolean | undefined;
  /** It brings in code that is not the system's own. */
  readonly loadsCode?: boolean | undefined;
  /** It is beyond this description, as what maps the program's pages or moves its stack is. */
  readonly isUnsafe?: boolean | undefined;
}

/** What lies around a program. No answer means that the code is unknown. */
export interface Surroundings {
  readonly imageBase: number;
  readonly entry: LinkSymbol;
  /** What other programs find by name. */
  readonly exports?: readonly LinkSymbol[] | undefined;
  service?(interrupt: number, number: number): SystemCall | undefined;
  /** `constants` has the arguments that are plain numbers. */
  imported?(external: External, constants: readonly (number | undefined)[]): SystemCall | undefined;
}

/** Who is told of an address that outside code will call. */
export type CallBack = (target: Cell, callback: Callback, position: Position | undefined) => void;

const MOST_COPIED_WORDS = 64;

export class Outside {
  /** Whether code runs in the process that may need a heap or a stack that can be executed. */
  hasUnknownCode = false;
  readonly fromSystem: Cell;
  readonly fromHost: Cell;

  constructor(
    private readonly tools: Tools,
    private readonly callBack: CallBack,
  ) {
    const { memory } = tools;
    [this.fromSystem, this.fromHost] = [memory.anythingIn(memory.system), memory.anythingIn(memory.host)];
    this.lend(memory.system.area!.place(ANY, 4).read, undefined, false);
    this.lend(memory.host.area!.place(ANY, 4).read, undefined, true);
  }

  /** Gives the result. */
  call(described: SystemCall | undefined, all: readonly Cell[], position: Position | undefined): Cell {
    const { network, arithmetic } = this.tools;
    if (!described || described.loadsCode) this.hasUnknownCode = true;
    if (!described) {
      for (const argument of all) this.lend(argument, position, true);
      return this.fromHost;
    }
    if (described.isUnsafe) throw new Doubt("it asks the system for something that may change or run memory", position);
    const { callbacks = [], result } = described;
    const given = all.slice(0, described.arguments);
    if (described.copies && given.length === 3) this.copy(given as [Cell, Cell, Cell], position);
    else if (result !== "memory")
      given.forEach((value, at) => {
        const callback = callbacks.find(({ argument }) => argument === at);
        if (callback) this.passCallbacks(value, callback, position);
        else if (described.isPlain) this.fill(value, position, arithmetic.anyNumber);
        else if (isInLibrary(position)) this.fill(value, position, this.fromSystem);
        else this.lend(value, position, false);
      });
    if (result === "memory") return this.allocate(given);
    return result === "code" ? network.union(network.holding(LIBRARY, ANY), arithmetic.anyNumber) : this.fromSystem;
  }

  /** Each place in the source that allocates has a block of its own. */
  allocate(given: readonly Cell[]): Cell {
    const { network, memory, arithmetic } = this.tools;
    // Among several arguments, what comes from the system is the handle of the heap.
    const isBlock = ({ kind, isAddress }: Region): boolean => kind === "heap" || (isAddress && given.length === 1);
    const resized = given.map((value) =>
      arithmetic.map(value, (region, span, add) => isBlock(region) && add(region, span)),
    );
    return network.union(network.holding(memory.separate("heap", exactly(0)), exactly(0)), ...resized);
  }

  /** A known number of bytes is copied word by word, so that the members of a struct stay apart. */
  copy([to, from, count]: readonly [Cell, Cell, Cell], position: Position | undefined): void {
    const { memory, arithmetic } = this.tools;
    const words = (count.constant ?? -1) / 4;
    const isKnown = Number.isInteger(words) && words >= 0 && words <= MOST_COPIED_WORDS;
    const bytes = isKnown ? 4 : 1;
    for (const span of isKnown ? Array.from({ length: words }, (_, at) => exactly(4 * at)) : [NATURAL]) {
      const value = memory.load({ address: arithmetic.shifted(from, span), bytes, position });
      memory.store({ address: arithmetic.shifted(to, span), bytes, position }, value);
    }
  }

  /**
   * Outside code may write wherever the value leads, through any number of pointers. Unknown code may also run it,
   * which is harmless only for the heap and the stack, since they then stay as they were.
   */
  lend(value: Cell, position: Position | undefined, toUnknown: boolean): void {
    const { network, memory, arithmetic } = this.tools;
    const lent = new Cell();
    const followed = arithmetic.map(lent, (region, span, add) => {
      if (region.isCode) throw new Doubt("it gives the address of its code to code that may write to it", position);
      if (toUnknown && region.kind === "variable")
        throw new Doubt("it gives the address of its data to code that may run it", position);
      if (toUnknown && (region.kind === "heap" || region.kind === "stack")) this.hasUnknownCode = true;
      if (region.area && region.kind !== "system" && region.kind !== "host") add(region, span);
    });
    const access = { address: arithmetic.shifted(followed, NATURAL), bytes: 1, position, staysInside: true };
    network.copy(value, lent);
    network.copy(memory.load(access), lent);
    memory.store(access, toUnknown ? this.fromHost : this.fromSystem);
  }

  private passCallbacks(value: Cell, callback: Callback, position: Position | undefined): void {
    const { struct } = callback;
    const { memory, arithmetic } = this.tools;
    if (!struct) return this.callBack(value, callback, position);
    const memberAt = (offset: number): Access => ({
      address: arithmetic.shifted(value, exactly(offset)),
      bytes: 4,
      position,
      staysInside: true,
    });
    for (const offset of struct.called) this.callBack(memory.load(memberAt(offset)), callback, position);
    for (let offset = 0; offset < struct.bytes; offset += 4) {
      if (struct.called.some((called) => Math.abs(called - offset) < 4)) continue;
      this.lend(memory.load(memberAt(offset)), position, false);
      memory.store(memberAt(offset), arithmetic.anyNumber);
    }
  }

  private fill(buffer: Cell, position: Position | undefined, contents: Cell): void {
    const { memory, arithmetic } = this.tools;
    // A handle or a count may look like any address.
    const own = arithmetic.map(buffer, (region, span, add) => (region.area || region.isCode) && add(region, span));
    memory.store({ address: arithmetic.shifted(own, NATURAL), bytes: 1, position, staysInside: true }, contents);
  }
}
