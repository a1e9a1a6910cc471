// Picks what a program is like, and makes its types and variables.
import { pack, scalarsOf, sizeOf } from "../layout.js";
import { DOUBLE, FLOAT, INTEGERS, QWORD, unsigned } from "../tree.js";
import type { Program, Type, Variable } from "../tree.js";
import { Dice } from "./dice.js";

/** Each program has a few of these, so that it uses them densely. */
export const FEATURES = [
  "arrays",
  "structs",
  "fields",
  "reals",
  "qwords",
  "pointers",
  "recursion",
  "routes",
  "flags",
  "stack",
  "frames",
  "transfers",
  "guards",
  "copies",
  "segments",
  "far",
] as const;
type Feature = (typeof FEATURES)[number];

/** WebAssembly refuses every use of these. */
const BEYOND_WASM: Feature[] = ["copies", "guards"];

export interface Choices {
  /** In place of those that the seed picks. */
  features?: string[] | undefined;
  /** Makes 32-bit programs for WebAssembly. */
  wasm?: boolean | undefined;
  /** Makes programs that keep the rules of C. */
  fast?: boolean | undefined;
}

const NUMBERS = [
  0, 1, 1, 2, 2, 3, 4, 5, 7, 8, 9, 10, 16, 100, 127, 128, 255, 256, 1000, 32767, 32768, 65535, -1, -2, -128,
];
const REALS = [0.5, 1.5, 2.5, 0.25, 1, 2, 3, 4, 10, 100, 7.75, -0.5, -1.5, -3, 1000.125];

export class DeclarationMaker extends Dice {
  protected program!: Program;
  protected word!: Type;
  /** Integers of up to four bytes. */
  protected integers!: Type[];
  /** Floats and qwords. */
  protected extras!: Type[];
  /** How much this program likes registers and calls. */
  protected tastes = { registers: 0, calls: 0 };
  private members = 0;

  protected declareProgram({ features, wasm = false, fast = false }: Choices) {
    const bits = this.chance(0.5) || wasm ? 32 : 16;
    const liked = FEATURES.filter(
      (feature) => this.chance(feature === "far" ? 0.4 : 0.22) && !(wasm && BEYOND_WASM.includes(feature)),
    );
    features = (features ?? liked).filter((feature) => feature !== "far" || bits === 16);
    this.program = {
      bits,
      wasm,
      fast,
      wide: this.chance(0.2),
      features,
      structs: [],
      globals: [],
      pointers: [],
      routines: [],
    };
    this.word = unsigned(bits / 8);
    const widths = bits === 16 && this.chance(0.6) ? INTEGERS.filter(({ size }) => size < 4) : INTEGERS;
    const words = widths.filter(({ size }) => size === this.word.size);
    this.integers = [...widths, ...this.several(this.pick([0, 4, 20]), () => this.pick(words))];
    this.extras = [...(this.likes("reals") ? [FLOAT, FLOAT, DOUBLE] : []), ...(this.likes("qwords") ? [QWORD] : [])];
    this.tastes = { registers: this.pick([0, 0.1, 0.3, 0.5]), calls: this.pick([0.03, 0.08, 0.12]) };
    this.declareData();
  }

  /** 1 or 0, so that it can scale a weight. */
  protected likes(...features: Feature[]) {
    return Number(features.some((feature) => this.program.features.includes(feature)));
  }

  protected number() {
    return this.chance(0.8) ? this.pick(NUMBERS) : (this.random() * 2 ** 32) >> this.below(24);
  }

  protected realNumber() {
    return this.pick(REALS);
  }

  protected scalarType() {
    return this.pick(this.extras.length && this.chance(0.3) ? this.extras : this.integers);
  }

  protected variable(name: string, type = this.scalarType(), count = 1): Variable {
    const variable = { name, type, count, initial: [] };
    const initial = scalarsOf(variable).map(({ variable: scalar }) =>
      scalar.type.real ? this.realNumber() : scalar.type === QWORD ? this.number() >>> 0 : this.number(),
    );
    return { ...variable, initial };
  }

  /** A scalar, an array or a struct. */
  protected anyVariable(name: string): Variable {
    const { structs } = this.program;
    if (structs.length && this.chance(0.25)) return this.variable(name, this.pick(structs), this.pick([1, 1, 2]));
    const isArray = this.chance(0.08 + 0.35 * this.likes("arrays"));
    return this.variable(name, this.scalarType(), isArray ? this.pick([2, 3, 4, 4, 5]) : 1);
  }

  protected pointer(name: string, form = this.pick(["word", "star"]) as "word" | "star" | "far"): Variable {
    const type = form === "far" ? unsigned(4) : this.word;
    return { name, type, count: 1, initial: [], pointer: { to: this.scalarType(), form } };
  }

  protected namelessUnion(): Variable {
    return this.variable("", this.aggregate("", true));
  }

  private declareData() {
    const { structs, globals, pointers } = this.program;
    const count = this.likes("structs", "fields") * this.pick([1, 1, 2]);
    for (let at = 0; at < count; at++)
      structs.push(this.aggregate(`S${at}`, at === 0 && count > 1 && this.chance(0.4)));
    const others = [
      this.variable("g1", this.pick(this.integers), 4),
      ...this.several(3, (at) => this.variable(`g${at + 2}`, this.pick(this.integers))),
      ...[...new Set(this.extras)].map((type) => this.variable(`${type.name[0]}g`, type, this.pick([1, 1, 2]))),
      ...structs.map((type, at) => this.variable(`s${at}`, type, this.pick([1, 2, 2]))),
    ];
    globals.push(this.variable("g0", this.word), ...this.shuffled(others));
    if (this.likes("pointers", "segments", "stack")) pointers.push(this.pointer("p0"));
    if (this.likes("segments") && this.program.bits === 16) pointers.push(this.pointer("p1", "far"));
  }

  private aggregate(name: string, union: boolean): Type {
    const members = this.several(union ? 2 : 2 + this.below(3), () => this.member(union));
    // The first member of a union is the one that is initialised.
    if (union) members.sort((a, b) => sizeOf(b) - sizeOf(a));
    return { name, size: pack(members, union).size, signed: false, members, union };
  }

  private member(inUnion: boolean): Variable {
    const name = `m${this.members++}`;
    if (inUnion) return this.variable(name, this.scalarType(), this.pick([1, 1, 2, 4]));
    if (!this.chance(0.7 * this.likes("fields")))
      return this.chance(0.1) ? this.namelessUnion() : this.anyVariable(name);
    const type = unsigned(this.chance(0.3) ? 4 : this.pick(this.integers).size);
    const bits = this.chance(0.2) ? 8 * (1 + this.below(type.size)) : 1 + this.below(8 * type.size);
    return { ...this.variable(name, type), bits };
  }
}
