// One column of generated code.
import type { Build, Part, Place, Row, Stretch } from "../compile/protocol.js";
import { button, counted, element } from "../dom.js";
import { download } from "./download.js";

export interface ListingListener {
  point(places: readonly Place[]): void;
  choose(place: Place): void;
}

const HEADINGS = { code: "Code", data: "Data", library: "Start-up code and library" } as const;
/** Beyond this many rows, parts start closed, and are drawn only when they are opened. */
const MOST_ROWS_OPEN = 3000;

const sizeOf = ({ rows }: Stretch): number => rows.reduce((sum, { size }) => sum + size, 0);
const comesFrom = ({ places }: Stretch, at: Place): boolean =>
  places.some(({ file, line }) => file === at.file && line === at.line);

/** The bytes of each line of a file. Inlined code counts where it was written. */
export function sizesByLine({ parts }: Build, file: string): Map<number, number> {
  const sizes = new Map<number, number>();
  for (const stretch of parts.flatMap(({ stretches }) => stretches)) {
    const [place] = stretch.places;
    if (place?.file === file) sizes.set(place.line, (sizes.get(place.line) ?? 0) + sizeOf(stretch));
  }
  return sizes;
}

function difference(size: number, other: number | undefined): HTMLElement | undefined {
  if (other === undefined || size === other) return undefined;
  const text = `${size < other ? "−" : "+"}${Math.abs(size - other).toLocaleString("en")}`;
  return element("span", { class: size < other ? "smaller" : "larger", title: "Against A" }, text);
}

function rowElement({ address, bytes, text }: Row): HTMLElement {
  if (address === undefined) return element("div", { class: "label" }, text);
  const [, op, operands] = /^( *\S*)(.*)$/s.exec(text)!;
  const digits = address.toString(16).toUpperCase().padStart(4, "0");
  const code = element("code", {}, element("b", {}, op), operands);
  return element("div", { class: "row" }, element("i", {}, digits), element("span", {}, bytes), code);
}

export class Listing {
  private readonly head = element("div", { class: "summary" });
  private readonly body = element("div", { class: "parts", tabindex: "0", role: "group" });
  readonly element = element("section", { class: "listing" }, this.head, this.body);
  private parts = new Map<Part, HTMLDetailsElement>();
  private drawn = new Map<Stretch, HTMLElement>();
  /** The parts that have been opened or closed by hand, by name. */
  private readonly wishes = new Map<string, boolean>();
  private chosen: Stretch | undefined;
  private mainFile = "";

  constructor(
    private readonly letter: string,
    private readonly listener: ListingListener,
  ) {
    this.body.ariaLabel = "Generated code. The up and down arrows show the source of each piece.";
    this.body.addEventListener("pointerleave", () => listener.point([]));
    this.body.addEventListener("keydown", (event) => this.step(event));
  }

  clear(): void {
    this.wishes.clear();
    this.setParts([]);
    this.head.replaceChildren("Compiling…");
  }

  /** After a failure the last good code stays, dimmed. Sizes are set against those of `other`. */
  show(build: Build, mainFile: string, other?: Build): void {
    const { files, summary, printed, diagnostics } = build;
    const letter = element("b", { class: "letter" }, this.letter);
    this.mainFile = mainFile;
    this.element.classList.toggle("stale", !summary && printed === undefined);
    if (!summary) {
      const error = diagnostics.find(({ severity }) => severity === "error");
      this.head.replaceChildren(
        letter,
        element(
          "span",
          { class: error ? "error" : "" },
          error ? `Not built: ${error.message}` : "The options print this",
        ),
      );
      if (printed !== undefined) this.setParts([], element("pre", {}, printed));
      return;
    }
    const [program, ...reports] = files;
    const { code, data, post } = summary.sizes;
    const size = element("strong", {}, counted(program!.bytes.length, "byte"));
    const change = difference(program!.bytes.length, other?.files[0]?.bytes.length) ?? "";
    const details = element("small", {}, `${program!.path} · code ${code}, data ${data}, post ${post}`);
    const links = reports.map((file) => button({ class: "link", title: "Download" }, () => download(file), file.path));
    this.head.replaceChildren(letter, size, change, details, ...links);
    const last = build.parts.reduce(
      (most, { stretches }) => Math.max(most, stretches.at(-1)?.rows.at(-1)?.address ?? 0),
      0,
    );
    this.body.style.setProperty("--address", `${Math.max(4, last.toString(16).length)}ch`);
    this.setParts(build.parts, undefined, other);
  }

  /** Marks the code of a line, and brings it into view if none of it is. */
  mark(place: Place): void {
    for (const each of this.body.querySelectorAll(".linked")) each.classList.remove("linked");
    if (this.element.classList.contains("stale")) return;
    const linked = [...this.parts].flatMap(([part, details]) => {
      const own = part.stretches.filter((stretch) => comesFrom(stretch, place));
      if (own.length > 0) this.open(part, details);
      return own.map((stretch) => this.drawn.get(stretch)!);
    });
    for (const each of linked) each.classList.add("linked");
    const view = this.body.getBoundingClientRect();
    const boxes = linked.map((each) => each.getBoundingClientRect());
    if (boxes[0] && !boxes.some(({ top, bottom }) => bottom > view.top + 40 && top < view.bottom - 20))
      this.body.scrollTop += boxes[0].top - view.top - view.height / 3;
  }

  private setParts(parts: readonly Part[], text?: HTMLElement, other?: Build): void {
    const { scrollTop } = this.body;
    [this.parts, this.drawn, this.chosen] = [new Map(), new Map(), undefined];
    const otherSizes = new Map(other?.parts.map(({ name, size }) => [name, size]));
    const content = document.createDocumentFragment();
    let room = MOST_ROWS_OPEN;
    for (const [kind, heading] of Object.entries(HEADINGS)) {
      const own = parts.filter((part) => part.kind === kind);
      if (own.length > 0) content.append(element("h2", {}, heading));
      for (const part of own) {
        // The compiler's own names are numbered afresh in each build.
        const details = this.partElement(part, /\.\d+$/.test(part.name) ? undefined : otherSizes.get(part.name));
        room -= part.stretches.reduce((sum, { rows }) => sum + rows.length, 0);
        if (this.wishes.get(part.name) ?? (kind !== "library" && room > 0)) this.open(part, details);
        content.append(details);
      }
    }
    this.body.replaceChildren(text ?? content);
    this.body.scrollTop = scrollTop;
  }

  private partElement(part: Part, otherSize: number | undefined): HTMLDetailsElement {
    const { name, size } = part;
    const summary = element(
      "summary",
      {},
      element("b", {}, name),
      difference(size, otherSize),
      element("small", {}, `${size} B`),
    );
    const details = element("details", {}, summary);
    summary.addEventListener("click", () => this.wishes.set(name, !details.open));
    details.addEventListener("toggle", () => details.open && this.open(part, details));
    this.parts.set(part, details);
    return details;
  }

  private open(part: Part, details: HTMLDetailsElement): void {
    if (details.childElementCount === 1)
      for (const stretch of part.stretches) details.append(this.stretchElement(stretch));
    details.open = true;
  }

  private stretchElement(stretch: Stretch): HTMLElement {
    const { places, source, rows } = stretch;
    const made = element("div", { class: "stretch" });
    if (places[0]) {
      const { file, line } = places[0];
      const where = element("i", {}, file === this.mainFile ? `${line}` : `${file}:${line}`);
      const others = places.slice(1).flatMap((place) => (place.file === file ? place.line : []));
      const also = `also ${others.slice(0, 3).join(", ")}${others.length > 3 ? "…" : ""}`;
      made.append(
        element(
          "div",
          { class: "source" },
          where,
          element("span", {}, source),
          others.length > 0 && element("small", { title: "Other lines that lead to this code" }, also),
          element("small", {}, `${sizeOf(stretch)} B`),
        ),
      );
      made.addEventListener("click", () => getSelection()?.isCollapsed !== false && this.choose(stretch));
    }
    for (const row of rows) made.append(rowElement(row));
    made.addEventListener("pointerenter", () => this.listener.point(places));
    this.drawn.set(stretch, made);
    return made;
  }

  private choose(stretch: Stretch): void {
    this.chosen = stretch;
    this.listener.choose(stretch.places[0]!);
    this.listener.point(stretch.places);
  }

  private step(event: KeyboardEvent): void {
    const way = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (!way) return;
    const open = [...this.parts].flatMap(([{ stretches }, details]) => (details.open ? stretches : []));
    const all = open.filter(({ places }) => places.length > 0);
    const linked = all.filter((stretch) => this.drawn.get(stretch)!.classList.contains("linked"));
    const next = all[all.indexOf(linked.includes(this.chosen!) ? this.chosen! : linked[0]!) + way];
    if (!next) return;
    event.preventDefault();
    this.drawn.get(next)!.scrollIntoView({ block: "nearest" });
    this.choose(next);
  }
}
