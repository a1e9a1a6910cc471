// What the generated code shows in the editor: the bytes of each line, and the lines that are pointed at.
import { type Extension, RangeSet, StateEffect, StateField, type Text } from "@codemirror/state";
import { Decoration, type DecorationSet, EditorView, gutter, GutterMarker } from "@codemirror/view";
import { counted, element } from "../dom.js";

/** Bytes, by line. */
export const setSizes = StateEffect.define<ReadonlyMap<number, number>>();
export const setPointed = StateEffect.define<readonly number[]>();

class Size extends GutterMarker {
  constructor(private readonly bytes: number) {
    super();
  }

  override eq(other: Size): boolean {
    return other.bytes === this.bytes;
  }

  override toDOM(): Node {
    return element("span", { title: counted(this.bytes, "byte") }, `${this.bytes} B`);
  }
}

const POINTED = Decoration.line({ class: "pointed" });
const startOf = (doc: Text, line: number): number => doc.line(Math.min(line, doc.lines)).from;

const sizes = StateField.define<RangeSet<Size>>({
  create: () => RangeSet.empty,
  update(old, { effects, changes, newDoc }) {
    const given = effects.find((effect) => effect.is(setSizes))?.value as ReadonlyMap<number, number> | undefined;
    if (!given) return old.map(changes);
    return RangeSet.of(
      [...given].map(([line, bytes]) => new Size(bytes).range(startOf(newDoc, line))),
      true,
    );
  },
});

const pointed = StateField.define<DecorationSet>({
  create: () => Decoration.none,
  update(old, { effects, docChanged, newDoc }) {
    const given = effects.find((effect) => effect.is(setPointed))?.value as readonly number[] | undefined;
    if (!given) return docChanged ? Decoration.none : old;
    return Decoration.set(
      given.map((line) => POINTED.range(startOf(newDoc, line))),
      true,
    );
  },
  provide: (field) => EditorView.decorations.from(field),
});

export const lineMarks: Extension = [
  sizes,
  pointed,
  gutter({ class: "sizes", markers: ({ state }) => state.field(sizes) }),
];
