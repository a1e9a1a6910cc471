// The first reading of the command line, before the plugins, and so the other options, are known.
import type { Host, OptionSpec } from "../core/index.js";
import type { Word } from "../core/options/arguments.js";
import { failOption } from "../core/options/values.js";
import { openText, wordsOf } from "./option-files.js";

const MOST_RESPONSE_FILES = 1000;
const COLOURS = ["auto", "always", "never"] as const;

/** What decides how the rest is read and reported. */
export const EARLY_OPTIONS: readonly (Pick<OptionSpec, "help" | "group"> & { long: string; argument?: string })[] = [
  { long: "plugin", argument: "module", group: "plugins", help: "load a plugin, given by path or package name" },
  { long: "without", argument: "name", group: "plugins", help: "leave out a plugin" },
  { long: "config", argument: "file", group: "driver", help: "read this file in place of cmmc.config.json" },
  { long: "no-config", group: "driver", help: "read no cmmc.config.json" },
  { long: "watch", group: "driver", help: "build again whenever an input changes" },
  { long: "json", group: "messages", help: "print each program's messages and sizes as one line of JSON" },
  { long: "color", argument: COLOURS.join("|"), group: "messages", help: "when to colour messages" },
];

export interface Passage {
  readonly words: readonly Word[];
  /** Whether it is the command line itself, which wins over response files. */
  readonly isTyped: boolean;
}

export class CommandLine {
  readonly passages: Passage[] = [];
  readonly plugins: string[] = [];
  readonly without: string[] = [];
  /** What follows `--`. */
  readonly programArguments: readonly string[];
  config: string | false | undefined;
  watch = false;
  json: boolean;
  colour: (typeof COLOURS)[number] = "auto";
  private readonly typed: readonly Word[];

  constructor(args: readonly string[]) {
    const end = args.includes("--") ? args.indexOf("--") : args.length;
    this.programArguments = args.slice(end + 1);
    // An empty word is what a makefile's unset variable leaves in quotes.
    this.typed = args.slice(0, end).flatMap((text) => (text ? { text } : []));
    // Known at once, so that a fault in a response file reaches a tool too.
    this.json = this.typed.some(({ text }) => text === "--json");
  }

  /** Takes out the early options and reads the response files. */
  read(host: Host): void {
    this.readPassage(this.typed, host, []);
  }

  private readPassage(all: readonly Word[], host: Host, open: readonly string[]): void {
    const words: Word[] = [];
    this.passages.push({ words, isTyped: open.length === 0 });
    for (let index = 0; index < all.length; index++) {
      const { text, position } = all[index]!;
      const [, name, joined] = /^(?:--?|\/)([\w-]+)(?:=(.*))?$/s.exec(text) ?? [];
      const early = EARLY_OPTIONS.find(({ long }) => long === name?.toLowerCase().replace("colour", "color"));
      if (early) {
        const takesNext =
          early.argument && (early.long !== "color" || COLOURS.some((each) => each === all[index + 1]?.text));
        const value = joined ?? (takesNext ? all[++index]?.text : undefined);
        if (takesNext && !value)
          failOption(`--${early.long} needs a value: --${early.long}=<${early.argument}>`, position);
        if (!early.argument && value !== undefined) failOption(`--${early.long} takes no value`, position);
        this.take(early.long, { text: value ?? "", position });
      } else if (text.startsWith("@")) {
        const file = openText(host, text.slice(1), position);
        if (open.includes(file.path)) failOption(`the response file '${file.name}' names itself`, position);
        if (this.passages.length > MOST_RESPONSE_FILES)
          failOption(`a command can read response files at most ${MOST_RESPONSE_FILES} times`, position);
        this.readPassage(wordsOf(file), host, [...open, file.path]);
      } else {
        words.push(all[index]!);
      }
    }
  }

  private take(option: string, { text, position }: Word): void {
    if (option === "plugin") this.plugins.push(text);
    else if (option === "without") this.without.push(...text.split(","));
    else if (option === "config") this.config = text;
    else if (option === "no-config") this.config = false;
    else if (option === "watch") this.watch = true;
    else if (option === "json") this.json = true;
    else {
      const known = COLOURS.find((each) => each === (text || "always"));
      this.colour = known ?? failOption(`--color takes one of ${COLOURS.join(", ")}, not '${text}'`, position);
    }
  }
}
