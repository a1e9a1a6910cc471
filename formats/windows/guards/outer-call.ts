// The code that calls a function on behalf of an outside caller, and keeps that caller's registers.
import { immediate, internalSymbol, label, memory, registerMask, registerNamed } from "../../../core/index.js";
import type { LinkSymbol, Memory, Node } from "../../../core/index.js";
import { EBP, EBX, EDI, ESI, ESP, type Line } from "../assembly.js";
import type { Behaviour } from "./behaviour.js";
import { KEPT } from "./walk.js";

/** What is passed on to a function that may take any number of arguments. C promises only 127. */
const MOST_ARGUMENT_BYTES = 1024;
/** Where Windows records the upper end of the thread's stack. */
const STACK_BASE = memory(4, { segment: registerNamed("fs"), value: 4 });

const inFrame = (value: number): Memory => memory(4, { base: EBP, value });

function withKnownArguments(line: Line, body: LinkSymbol, changes: number, bytes: number, pops: number): Node[] {
  const saved = KEPT.filter((register) => changes & registerMask(register));
  const lastArgument = memory(4, { base: ESP, value: 4 * saved.length + bytes });
  return [
    ...saved.map((register) => line("push", register)),
    ...Array.from({ length: bytes / 4 }, () => line("push", lastArgument)),
    line("call", immediate(0, body)),
    ...(bytes > pops ? [line("lea", ESP, memory(0, { base: ESP, value: bytes - pops }))] : []),
    ...saved.toReversed().map((register) => line("pop", register)),
    pops ? line("ret", immediate(pops)) : line("ret"),
  ];
}

/** Copies as much of the stack as could be arguments, and afterwards removes as much as the function did. */
function withAnyArguments(line: Line, body: LinkSymbol): Node[] {
  const [fits, copy] = [internalSymbol("fits"), internalSymbol("copy")];
  const [returnAddress, savedEsi, mark] = [inFrame(4), inFrame(-8), inFrame(-16)];
  const enter = [line("push", EBP), line("mov", EBP, ESP), ...[...KEPT, ESP].map((each) => line("push", each))];
  const copyArguments = [
    line("mov", ESI, STACK_BASE),
    line("sub", ESI, EBP),
    line("sub", ESI, immediate(8)),
    line("cmp", ESI, immediate(MOST_ARGUMENT_BYTES)),
    line("jbe", immediate(0, fits)),
    line("mov", ESI, immediate(MOST_ARGUMENT_BYTES)),
    label(fits),
    line("and", ESI, immediate(-4)),
    label(copy),
    line("push", memory(4, { base: EBP, index: ESI, value: 4 })),
    line("sub", ESI, immediate(4)),
    line("ja", immediate(0, copy)),
    line("mov", ESI, savedEsi),
  ];
  // `not` and `lea` subtract without changing the flags, which may be a result.
  const moveReturnAddress = [
    line("mov", EBX, mark),
    line("not", EBX),
    line("lea", EBX, memory(0, { base: ESP, index: EBX, value: 1 })),
    line("lea", EBX, memory(0, { base: EBP, index: EBX, value: 4 })),
    line("mov", EDI, returnAddress),
    line("mov", memory(4, { base: EBX }), EDI),
    line("mov", mark, EBX),
  ];
  const leave = [
    ...KEPT.map((register, index) => line("mov", register, inFrame(-4 - 4 * index))),
    line("lea", ESP, { ...mark, size: 0 }),
    line("mov", EBP, inFrame(0)),
    line("pop", ESP),
    line("ret"),
  ];
  const call = [line("mov", mark, ESP), line("call", immediate(0, body))];
  return [...enter, ...copyArguments, ...call, ...moveReturnAddress, ...leave];
}

/** It uses nothing but the stack, so it serves any number of threads and nested calls. */
export function outerCall(line: Line, body: LinkSymbol, { changes, pops, reach }: Behaviour): Node[] {
  const isBounded = reach <= MOST_ARGUMENT_BYTES;
  // A function that removes its arguments gets no more than those.
  if (pops === undefined || (pops === 0 && !isBounded)) return withAnyArguments(line, body);
  const bytes = Math.max(pops, isBounded ? reach : 0);
  return withKnownArguments(line, body, changes, 4 * Math.ceil(bytes / 4), pops);
}
