// What someone is working on. It is plain data, so that it can be stored and put in a link.

export interface WorkFile {
  readonly name: string;
  readonly text: string;
  /** Absent for UTF-8. A binary file is held as code page 866 too, which has a character for every byte. */
  readonly encoding?: "cp866" | "binary" | undefined;
}

/** Each is written as on a command line. */
export interface OptionSet {
  readonly format: string;
  readonly processor: string;
  readonly goal: string;
  readonly more: string;
}

export interface Work {
  /** The first is the one that is compiled. */
  readonly files: readonly WorkFile[];
  readonly options: OptionSet;
  readonly compared?: OptionSet | undefined;
  readonly args: string;
}

export const DEFAULT_OPTIONS: OptionSet = { format: "", processor: "", goal: "", more: "" };
export const MOST_FILES = 200;
const LONGEST_NAME = 120;

export function optionsText({ format, processor, goal, more }: OptionSet): string {
  return [format, processor, goal, more].filter(Boolean).join(" ");
}

/** Says what is wrong with a name for a file that is to join these. */
export function faultInName(name: string, others: readonly WorkFile[]): string | undefined {
  if (name === "") return "A file needs a name.";
  if (name.length > LONGEST_NAME) return `A name holds at most ${LONGEST_NAME} characters.`;
  if (/[\0-\x1f/\\:*?"<>|]|^\.+$/.test(name)) return 'A name cannot be just dots, or hold any of / \\ : * ? " < > |';
  const same = others.find((file) => file.name.toLowerCase() === name.toLowerCase());
  return same && `There is already a file named ${same.name}.`;
}

function textIn(value: unknown): string {
  if (typeof value !== "string") throw new Error("it holds no program");
  return value;
}

function optionsIn(data: Partial<Record<keyof OptionSet, unknown>> | undefined): OptionSet {
  const word = (key: keyof OptionSet): string => textIn(data?.[key] ?? "");
  return { format: word("format"), processor: word("processor"), goal: word("goal"), more: word("more") };
}

/** Takes only what belongs in a `Work` from data that anyone may have written, or throws. */
export function workIn(data: unknown): Work {
  const { files: listed, options, compared, args = "" } = (data ?? {}) as Partial<Work>;
  if (!Array.isArray(listed) || listed.length === 0) throw new Error("it holds no program");
  if (listed.length > MOST_FILES) throw new Error(`it holds more than ${MOST_FILES} files`);
  const files: WorkFile[] = [];
  for (const file of listed as readonly (Partial<WorkFile> | null)[]) {
    const name = textIn(file?.name);
    if (faultInName(name, files)) throw new Error("a file in it has a name that cannot be used");
    const encoding = file!.encoding === "cp866" || file!.encoding === "binary" ? file!.encoding : undefined;
    files.push({ name, text: textIn(file!.text), encoding });
  }
  return { files, options: optionsIn(options), compared: compared && optionsIn(compared), args: textIn(args) };
}
