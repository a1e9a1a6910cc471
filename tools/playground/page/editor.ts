// CodeMirror, with a state for each file, so that each keeps its cursor and its undoing.
import { defaultKeymap, history, historyKeymap, indentWithTab } from "@codemirror/commands";
import { bracketMatching, indentService, indentUnit } from "@codemirror/language";
import { type Diagnostic as Mark, lintGutter, nextDiagnostic, setDiagnostics } from "@codemirror/lint";
import { searchKeymap } from "@codemirror/search";
import { EditorState, type Text } from "@codemirror/state";
import { drawSelection, EditorView, highlightActiveLine, highlightActiveLineGutter } from "@codemirror/view";
import { highlightSpecialChars, keymap, lineNumbers, placeholder, type ViewUpdate } from "@codemirror/view";
import type { Place } from "../compile/protocol.js";
import { counted } from "../dom.js";
import type { WorkFile } from "../work/work.js";
import { cMinusMinus } from "./language.js";
import { lineMarks, setPointed, setSizes } from "./line-marks.js";
import type { Problem } from "./problems.js";

export interface EditorListener {
  edited(name: string, text: string): void;
  moved(place: Place): void;
}

/** A new line is indented as the last, and further after an opening brace. */
const afterBraces = indentService.of((context, position) => {
  const before = context.lineAt(position, -1);
  const steps = Number(/\{\s*$/.test(before.text)) - Number(/^\s*\}/.test(context.textAfterPos(position)));
  return Math.max(0, context.lineIndent(before.from, -1) + steps * context.unit);
});

/** The column counts characters from 1, as the compiler does. */
function offsetOf(doc: Text, line: number, column: number): number {
  const { from, text } = doc.line(Math.min(Math.max(1, line), doc.lines));
  return (
    from +
    Array.from(text)
      .slice(0, column - 1)
      .join("").length
  );
}

function markOf(doc: Text, { place, severity, message }: Problem): Mark {
  const from = offsetOf(doc, place!.line, place!.column);
  const [word = ""] = /^("[^"]*"|[#$]?\w+|.)/u.exec(doc.sliceString(from, doc.lineAt(from).to)) ?? [];
  return { from, to: from + word.length, severity: severity === "note" ? "info" : severity, message };
}

export class Editor {
  /** The file that is shown. */
  name = "";
  private readonly view: EditorView;
  private readonly states = new Map<string, EditorState>();

  constructor(
    parent: HTMLElement,
    private readonly listener: EditorListener,
  ) {
    this.view = new EditorView({ parent });
  }

  get place(): Place {
    const { doc, selection } = this.view.state;
    return { file: this.name, line: doc.lineAt(selection.main.head).number };
  }

  show(file: WorkFile): void {
    if (this.name) this.states.set(this.name, this.view.state);
    this.name = file.name;
    this.view.setState(this.states.get(file.name) ?? this.stateFor(file));
    this.view.dispatch({ effects: EditorView.scrollIntoView(this.view.state.selection.main.head, { y: "center" }) });
  }

  /** Drops what it holds of a file, or of all. Another must then be shown. */
  forget(name?: string): void {
    if (name === undefined) this.states.clear();
    else this.states.delete(name);
    if (name === undefined || name === this.name) this.name = "";
  }

  focus(): void {
    this.view.focus();
  }

  goTo(line: number, column = 1): void {
    const anchor = offsetOf(this.view.state.doc, line, column);
    this.view.dispatch({
      selection: { anchor },
      effects: EditorView.scrollIntoView(anchor, { y: "nearest", yMargin: 80 }),
    });
  }

  annotate(problems: readonly Problem[], sizes: ReadonlyMap<number, number>): void {
    const { state } = this.view;
    const marks = problems.filter(({ place }) => place?.file === this.name).map((each) => markOf(state.doc, each));
    this.view.dispatch(setDiagnostics(state, marks), { effects: setSizes.of(sizes) });
  }

  point(places: readonly Place[]): void {
    this.view.dispatch({
      effects: setPointed.of(places.flatMap(({ file, line }) => (file === this.name ? line : []))),
    });
  }

  private stateFor({ name, text, encoding }: WorkFile): EditorState {
    const label = EditorView.contentAttributes.of({ "aria-label": `${name}. Press Escape and then Tab to leave it.` });
    if (encoding === "binary") {
      const words = placeholder(
        `A binary file of ${counted(text.length, "byte")}, which the program can include or open.`,
      );
      return EditorState.create({ extensions: [label, words, EditorState.readOnly.of(true), EditorView.lineWrapping] });
    }
    const extensions = [
      [
        label,
        lintGutter({ hoverTime: 100 }),
        lineNumbers(),
        lineMarks,
        highlightActiveLine(),
        highlightActiveLineGutter(),
      ],
      [history(), drawSelection(), highlightSpecialChars(), bracketMatching(), cMinusMinus, afterBraces],
      indentUnit.of(/^ /m.test(text) && !/^\t/m.test(text) ? "  " : "\t"),
      keymap.of([
        ...defaultKeymap,
        ...historyKeymap,
        ...searchKeymap,
        indentWithTab,
        { key: "F8", run: nextDiagnostic },
      ]),
      EditorView.updateListener.of((update) => this.hear(update)),
    ];
    return EditorState.create({ doc: text, extensions });
  }

  private hear({ docChanged, selectionSet, state }: ViewUpdate): void {
    if (docChanged) this.listener.edited(this.name, state.doc.toString());
    if (selectionSet) this.listener.moved(this.place);
  }
}
