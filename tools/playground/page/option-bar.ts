// The controls for one set of options.
import { element } from "../dom.js";
import type { OptionSet } from "../work/work.js";

const PROCESSORS = "8086,80186,80286,80386,80486,Pentium,Pentium MMX,Pentium Pro,Pentium II,Pentium III".split(",");

/** The first of each adds no option, which leaves the choice to the source. */
const CHOICES = {
  format: [
    ["", "DOS COM"],
    ["/EXE", "DOS EXE"],
    ["/WASM", "WebAssembly"],
    ["/ELF", "Linux"],
    ["/MEOS", "KolibriOS"],
    ["/W32C", "Windows console"],
    ["/W32", "Windows GUI"],
    ["/DLL", "Windows DLL"],
    ["/TEXE", "DOS tiny EXE"],
    ["/D32", "DOS 32-bit"],
    ["/SYS", "DOS driver"],
    ["/ROM", "BIOS ROM"],
    ["/B32", "Bare 32-bit"],
    ["/OBJ", "OMF object"],
    ["/COFF", "COFF object"],
  ],
  processor: [["", "Default"], ...PROCESSORS.map((name, number) => [`/${number}`, name])],
  goal: [
    ["", "Speed"],
    ["/OC", "Size"],
    ["--no-optimize", "No optimiser"],
  ],
} satisfies Record<string, string[][]>;

const MENUS = ["format", "processor", "goal"] as const;

export class OptionBar {
  private readonly menus = MENUS.map((name) => element("select", { name }));
  private readonly more = element("input", {
    name: "more",
    placeholder: "such as --c-precedence",
    autocomplete: "off",
    autocapitalize: "off",
    spellcheck: "false",
  });

  constructor(root: HTMLElement, changed: (options: OptionSet) => void) {
    const labels = ["Format", "Processor", "Goal", "More options"];
    const fields = [...this.menus, this.more].map((control, index) =>
      element("label", { class: control.name }, element("span", {}, labels[index]), control),
    );
    root.querySelector(".letter")!.after(...fields);
    root.addEventListener("input", () => {
      const [format, processor, goal] = this.menus.map(({ value }) => value) as [string, string, string];
      changed({ format, processor, goal, more: this.more.value });
    });
  }

  show(options: OptionSet): void {
    MENUS.forEach((name, index) => {
      const choices: readonly string[][] = CHOICES[name];
      // Whatever a link has put here is shown, so that no option is hidden.
      const all = choices.some(([value]) => value === options[name])
        ? choices
        : [...choices, [options[name], options[name]]];
      this.menus[index]!.replaceChildren(...all.map(([value, label]) => new Option(label, value)));
      this.menus[index]!.value = options[name];
    });
    this.more.value = options.more;
  }
}
