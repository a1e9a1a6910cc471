// The entries that describe types.
import type { FieldLayout, GlobalNames, StructLayout } from "../../../../core/index.js";
import { type Entry, entry } from "./entries.js";

const [FLOAT, SIGNED, SIGNED_CHARACTER, UNSIGNED] = [4, 5, 6, 7];
const SCALARS = new Map([
  ["char", { size: 1, encoding: SIGNED_CHARACTER }],
  ["byte", { size: 1, encoding: UNSIGNED }],
  ["short", { size: 2, encoding: SIGNED }],
  ["word", { size: 2, encoding: UNSIGNED }],
  ["long", { size: 4, encoding: SIGNED }],
  ["dword", { size: 4, encoding: UNSIGNED }],
  ["qword", { size: 8, encoding: UNSIGNED }],
  ["float", { size: 4, encoding: FLOAT }],
  ["double", { size: 8, encoding: FLOAT }],
]);
const POINTER_BYTES = 4;

export class Types {
  readonly entries: Entry[] = [];
  private readonly known = new Map<string | StructLayout, Entry>();

  constructor(private readonly names: GlobalNames) {}

  /** A variable that is larger than its type is an array. One of a struct with no tag is shown as its bytes. */
  ofVariable(typeName: string, size: number): Entry {
    return this.filling(this.named(typeName), size);
  }

  /** Debuggers expect C's conventions, which leave a floating-point result elsewhere than C-- does. */
  ofResult(typeName = "void"): Entry | undefined {
    const type = this.named(typeName);
    return type?.attributes.encoding === FLOAT ? undefined : type;
  }

  named(name: string): Entry | undefined {
    if (name.endsWith("*"))
      return this.once(name, () => entry("pointer", { size: POINTER_BYTES, type: this.named(name.slice(0, -1)) }));
    if (SCALARS.has(name)) return this.once(name, () => entry("scalar", { name, ...SCALARS.get(name) }));
    const layout = this.names.structNamed(name);
    return layout && this.struct(layout);
  }

  private struct(layout: StructLayout): Entry {
    const { name, size, members } = layout;
    return this.once(layout, () => {
      const fields = [...members].flatMap(([each, field]) => (field.kind === "field" ? this.member(each, field) : []));
      return entry("struct", { name: this.names.structNamed(name) ? name : undefined, size }, fields);
    });
  }

  private member(name: string, { type: declared, offset, size, bits }: FieldLayout): Entry {
    const type = this.filling(declared.kind === "struct" ? this.struct(declared) : this.named(declared.name), size);
    const place = bits ? { bitOffset: 8 * offset + bits.offset, bitSize: bits.width } : { offset };
    return entry("member", { name, type, ...place });
  }

  private filling(element: Entry | undefined, size: number): Entry {
    const count = size / Number(element?.attributes.size);
    if (!element || !Number.isInteger(count)) return this.filling(this.named("byte"), size);
    return count === 1 ? element : this.add(entry("array", { type: element }, [entry("subrange", { count })]));
  }

  private once(key: string | StructLayout, make: () => Entry): Entry {
    if (!this.known.has(key)) this.known.set(key, this.add(make()));
    return this.known.get(key)!;
  }

  private add(type: Entry): Entry {
    this.entries.push(type);
    return type;
  }
}
