// The fixed text around a program: how it starts, sets up its vectors, and writes out its globals.
import { pack } from "../layout.js";
import type { Program, Routine } from "../tree.js";
import { codeOf, indented, vectorOf } from "./statements.js";

/** Enough for the code of any function that is copied. */
const ROOM = 3000;

/** There is no start-up code. A raw 32-bit image begins with its own Linux ELF header. */
export const HEADERS = {
  16: "#pragma option J0 R- X\n#alignword FALSE\n$jmp main\n",
  32: `#pragma option J0 R- X
#code32 TRUE
#startaddress 0x10000
#alignword FALSE
dword elf[21] = {0x464C457F, 0x10101, 0, 0, 0x30002, 1, #main, 52, 0, 0, 0x200034, 1, 0, 1, 0, 0x10000, 0x10000, 0x10000, 0x20000, 7, 0x1000};
`,
  wasm: `#pragma option WASM
#alignword FALSE
extern cdecl "wasi_snapshot_preview1" { dword fd_write(dword descriptor, pieces, count, written); }
dword piece[3] = 0;
`,
};

/** Like `setjmp` and `longjmp`. */
export const marks = (word: number) => `unsigned marked[3] = 0;
unsigned mark(unsigned b) { (E)BX = b; DS(W)[(E)BX] = SS(W)[(E)BP]; DS(W)[(E)BX + ${word}] = (E)BP + ${3 * word}; DS(W)[(E)BX + ${2 * word}] = SS(W)[(E)BP + ${word}]; return 0; }
void unwind(unsigned b) { (E)BX = b; (E)AX = 1; (E)BP = DS(W)[(E)BX]; (E)SP = DS(W)[(E)BX + ${word}]; $jmp DS(W)[(E)BX + ${2 * word}]; }
`;

const hasVector = ({ name }: Routine, code: string) => new RegExp(`to_${name}\\b`).test(code);

/** The variables through which the code reaches a function. */
export function holdersOf(routine: Routine, code: string) {
  const { name, distance, copied } = routine;
  const room = copied ? `byte room_${name}[${ROOM}] = 0;\n` : "";
  if (!hasVector(routine, code)) return room;
  return `${room}${distance ? "dword" : "unsigned"} to_${name} = ${codeOf(routine)};\n`;
}

function setUp(routine: Routine, code: string) {
  const { name, distance, copied } = routine;
  const skip = copied === "variables" ? " + 1" : "";
  return [
    copied &&
      `(E)CX = #end_${name} - #begin_${name}; (E)SI = #begin_${name}${skip}; (E)DI = #room_${name}; $cld; $rep $movsb;\n`,
    distance && hasVector(routine, code) && `DSWORD[#to_${name} + 2] = CS;\n`,
    code.includes(`$int ${vectorOf(routine)};`) &&
      `AX = 0x25${vectorOf(routine).toString(16)}; DX = ${codeOf(routine)}; $int 0x21;\n`,
  ].filter(Boolean);
}

function endingOf({ bits, wasm, globals }: Program) {
  const [first, { size }] = [globals[0]!.name, pack(globals)];
  if (wasm) return `DSDWORD[#piece] = #${first}; DSDWORD[#piece + 4] = ${size}; fd_write(1, #piece, 1, #piece + 8);\n`;
  return bits === 16
    ? `AX = 0x4000; BX = 1; CX = ${size}; DX = #${first}; $int 0x21;\nAX = 0x4C00; $int 0x21;\n`
    : `EAX = 4; EBX = 1; ECX = #${first}; EDX = ${size}; $int 0x80;\nEAX = 1; EBX = 0; $int 0x80;\n`;
}

export function mainOf(program: Program, code: string) {
  const [{ routines }, ending] = [program, endingOf(program)];
  const beginning = routines.flatMap((routine) => setUp(routine, code)).join("");
  return `void main()\n{\n${indented(`${beginning}${routines.at(-1)!.name}();\n${ending}`)}}\n`;
}
