// The variables and registers that the crossed statements work on: as C-- text, and as a model.
export const [A, C, D, B, S, I] = [1, 2, 4, 8, 16, 32];
export const REGISTERS = ["AX", "CX", "DX", "BX", "SI", "DI"];
const START = [0x91a2b3c5n, 0x14253603n, 0xa7b8c9dbn, 0x3a4b5c6dn, 0xcddeeff1n, 0x60718293n];

export interface Type {
  name: string;
  /** Of a computation in this type. */
  size: number;
  signed?: boolean;
  float?: boolean;
}

export interface Member extends Type {
  member: string;
  /** Where it lies in a row. */
  bit: number;
  bits: number;
  field?: boolean;
}

const SCALARS: Type[] = [
  { name: "byte", size: 1 },
  { name: "char", size: 1, signed: true },
  { name: "word", size: 2 },
  { name: "short", size: 2, signed: true },
  { name: "dword", size: 4 },
  { name: "long", size: 4, signed: true },
  { name: "qword", size: 8 },
  { name: "float", size: 4, float: true },
  { name: "double", size: 8, float: true },
];
// Packed one after another, these lie in 1, 2, 2, 3, 5, 4, 3 and 1 bytes.
const FIELDS = [["byte", 3], ["byte", 7], ["word", 9], ["word", 16], ["dword", 31], ["dword", 30], ["dword", 24], ["dword", 8]] as const; // prettier-ignore

let end = 0;
const lay = (bits: number) => ({ bit: (end += bits) - bits, bits });
export const MEMBERS: Member[] = [
  ...SCALARS.map((type) => ({ ...type, member: `${type.name}_`, ...lay(8 * type.size) })),
  ...FIELDS.map(([name, bits]) => ({
    ...SCALARS.find((type) => type.name === name)!,
    member: `bits${bits}`,
    field: true,
    ...lay(bits),
  })),
];
const ROW = end / 8;
const ROWS = 4;

export const fit = ({ size, signed }: Type, value: bigint) =>
  signed ? BigInt.asIntN(8 * size, value) : BigInt.asUintN(8 * size, value);

/** Floats hold small whole numbers, so every value is a bigint. */
export class Machine {
  readonly bytes = Buffer.from(Array.from({ length: ROWS * ROW }, (_, at) => (at * 73 + 41) % 251));
  readonly registers = [...START];
  calls = 0;

  constructor() {
    for (let row = 0; row < ROWS; row++)
      for (const member of MEMBERS) if (member.float) this.write(row, member, BigInt(120 - 50 * row));
  }

  private spanOf(row: number, { bit, bits }: Member) {
    const bytes = this.bytes.subarray(row * ROW + (bit >> 3), row * ROW + ((bit + bits + 7) >> 3));
    return { bytes, shift: BigInt(bit % 8), whole: bytes.reduceRight((sum, byte) => (sum << 8n) | BigInt(byte), 0n) };
  }

  read(row: number, member: Member) {
    const { bytes, shift, whole } = this.spanOf(row, member);
    if (member.float) return BigInt(member.size === 4 ? bytes.readFloatLE() : bytes.readDoubleLE());
    return fit(member, BigInt.asUintN(member.bits, whole >> shift));
  }

  write(row: number, member: Member, value: bigint) {
    const { bytes, shift, whole } = this.spanOf(row, member);
    if (member.float) return void bytes[member.size === 4 ? "writeFloatLE" : "writeDoubleLE"](Number(value));
    const mask = ((1n << BigInt(member.bits)) - 1n) << shift;
    const next = (whole & ~mask) | ((value << shift) & mask);
    bytes.forEach((_, at) => (bytes[at] = Number((next >> BigInt(8 * at)) & 0xffn)));
  }

  /** What `verify` makes of the rows and the count of calls. */
  hash() {
    return this.bytes.reduce((sum, byte) => (Math.imul(sum, 31) + byte) >>> 0, this.calls);
  }
}

const each = (line: (register: string, at: number) => string) => REGISTERS.map(line).join("\n");

/** `verify` prints a statement's number and what is wrong: a register that was to stay (1 to 6), the rows (7), or `got` (8). */
export const PRELUDE = `
struct Row { ${MEMBERS.map(({ name, member, field, bits }) => `${name} ${member}${field ? ` : ${bits}` : ""};`).join(" ")} };
struct Table { word head; Row rows[${ROWS}]; };
byte fresh[] = {${new Machine().bytes.join()}};
word head = 0;
Row rows[${ROWS}] = 0;
unsigned zero = 0, one = 1, two = 2;
byte narrow = 0;
dword calls = 0, got = 0, earlier[6] = 0, later[6] = 0;
${SCALARS.map(({ name }) => `${name} *to_${name}1, *to_${name}2; ${name} far *far_${name}1; ${name} far *far_${name}2;`).join("\n")}
${SCALARS.map(({ name }) => `${name} a_${name} = 21, b_${name} = 3; ${name} get_${name}() { calls++; return 6; }`).join("\n")}
unsigned count(unsigned row) { calls++; return row; }
void copy(unsigned to, from) { for ((E)BX = 0; (E)BX < sizeof(fresh); (E)BX++) { (E)SI = from; (E)DI = to; DSBYTE[(E)BX + (E)DI] = DSBYTE[(E)BX + (E)SI]; } }
void reset() { copy(#rows, #fresh); calls = got = 0; ${each((name, at) => `E${name} = ${START[at]};`)} }
void before() { ${each((name, at) => `earlier[${4 * at}] = E${name};`)} }
void after() { ${each((name, at) => `later[${4 * at}] = E${name};`)} }
void verify(word statement, kept; dword hash, expected)
{
	unsigned at;
	for (at = 0; at < 6; at++) if (kept >> at & 1) && (earlier[at] != later[at]) { show(statement); show(at + 1); }
	EDX = calls;
	for ((E)BX = 0; (E)BX < sizeof(fresh); (E)BX++) EDX = EDX * 31 + DSBYTE[#rows + (E)BX];
	if (EDX != hash) { show(statement); show(7); }
	if (got != expected) { show(statement); show(8); }
}
`;
