// The state that a generated program is evaluated in. It knows which bytes the language defines.

export interface Type {
  name: string;
  size: number;
  signed: boolean;
}

/** The program has done something whose result the language leaves open. */
export class Unspecified extends Error {
  /** The innermost statement that was running. */
  statement?: object;
}

/** Each register is four bytes at the bottom of the memory. */
export const [A, C, D, B, SI, DI] = [0, 4, 8, 12, 16, 20];
export const FIRST_GLOBAL = 32;
const FIRST_FRAME = 1024;
const FRAME_BYTES = 128;
const MEMORY_BYTES = 4096;
const MOST_STEPS = 4000;
const UNKNOWN = -1;

export const unsigned = (size: number): Type => ({
  name: ["byte", "word", "", "dword"][size - 1],
  size,
  signed: false,
});

export function fit(value: number, { size, signed }: Type) {
  const spare = 32 - 8 * size;
  return signed ? (value << spare) >> spare : (value << spare) >>> spare;
}

export function operate(operator: string, left: number, right: number, type: Type, byConstant: boolean) {
  const isShift = operator === "<<" || operator === ">>";
  const divides = operator === "/" || operator === "%";
  if (isShift && (right < 0 || right >= 8 * type.size)) throw new Unspecified();
  if (divides && (right === 0 || fit(left / right, type) !== Math.trunc(left / right))) throw new Unspecified();
  const shifts = byConstant && right > 0 && (right & (right - 1)) === 0;
  const results = {
    "+": () => left + right,
    "-": () => left - right,
    "*": () => Math.imul(left, right),
    "/": () => (shifts ? Math.floor(left / right) : left / right),
    "%": () => (shifts ? left & (right - 1) : left % right),
    "&": () => left & right,
    "|": () => left | right,
    "^": () => left ^ right,
    "<<": () => left << right,
    ">>": () => (type.signed ? left >> right : left >>> right),
  };
  return fit(results[operator](), type);
}

export class Machine {
  readonly output: number[] = [];
  frame = FIRST_FRAME;
  /** The address of the object whose method is running. */
  self = 0;
  private readonly bytes = new Int16Array(MEMORY_BYTES).fill(UNKNOWN);
  private steps = 0;

  load(address: number, type: Type) {
    let value = 0;
    for (let index = type.size - 1; index >= 0; index--) {
      if (this.bytes[address + index] === UNKNOWN) throw new Unspecified();
      value = (value << 8) | this.bytes[address + index];
    }
    return fit(value, type);
  }

  store(address: number, { size }: Type, value: number) {
    for (let index = 0; index < size; index++) this.bytes[address + index] = (value >> (8 * index)) & 255;
  }

  /** Marks registers as used for scratch. */
  spoil(registers: readonly number[]) {
    for (const address of registers) this.bytes.fill(UNKNOWN, address, address + 4);
  }

  step() {
    if (++this.steps > MOST_STEPS) throw new Unspecified();
  }

  inFrame(self: number, run: () => void) {
    const outer = this.self;
    this.frame += FRAME_BYTES;
    if (this.frame + FRAME_BYTES > MEMORY_BYTES) throw new Unspecified();
    this.bytes.fill(UNKNOWN, this.frame, this.frame + FRAME_BYTES);
    this.self = self;
    run();
    this.self = outer;
    this.frame -= FRAME_BYTES;
  }
}
