import template from "#generated/templates/formats/sys.js";
import { ExitCode, fail } from "../../core/index.js";
import type { Chunk, Compilation, DirectiveReader, Format, Plugin, Program, SegmentPlan } from "../../core/index.js";
import { characters, compileAt, enterAtFirstByte, flatPlans } from "../../core/kit/index.js";
import { isInFile, requireFit, segmentNamed, startupText } from "../../core/kit/index.js";

const NAME_BYTES = 8;
const MAX_COMMANDS = 25;

interface Driver {
  attribute: number;
  name: string;
  /** The handlers' names, by command number. */
  commands: string[] | undefined;
}

function readCommands(reader: DirectiveReader, { names }: Compilation): string[] {
  const commands: string[] = [];
  do {
    const name = reader.word();
    if (!/^[A-Za-z_]\w*$/.test(name))
      fail(`#syscommand lists functions or NONE, and '${name}' is neither`, reader.position);
    if (name !== "NONE") names.use(name, reader.position);
    commands.push(name === "NONE" ? "__no_command" : name);
  } while (reader.accept(","));
  if (!reader.accept(";")) fail("expected ',' or ';' in #syscommand", reader.position);
  if (commands.length <= MAX_COMMANDS) return commands;
  return fail(
    `#syscommand lists ${commands.length} commands, and a driver has at most ${MAX_COMMANDS}`,
    reader.position,
  );
}

function declareDirectives(compilation: Compilation): Driver {
  const { options } = compilation;
  const driver: Driver = { attribute: 0x2000, name: "NO_NAME", commands: undefined };
  options.directive("syscommand", (reader) => void (driver.commands = readCommands(reader, compilation)));
  options.directive("sysattribute", (reader) => {
    driver.attribute = reader.number();
    if (driver.attribute >>> 16 !== 0) fail("#sysattribute takes a 16-bit number", reader.position);
  });
  options.directive("sysname", (reader) => {
    driver.name = reader.string();
    const excess = driver.name.length - NAME_BYTES;
    if (excess > 0)
      fail(`a device's name has at most ${NAME_BYTES} characters, and this one has ${excess} more`, reader.position);
  });
  return driver;
}

/** DOS keeps only what lies below the address that the driver reports, so the post variables join the header, as zeros. */
function keepPostResident(program: Program, header: ReadonlySet<Chunk>): void {
  const post = program.chunks.filter((chunk) => !isInFile(chunk));
  const rest = program.chunks.filter(isInFile);
  for (const chunk of post) chunk.section = "data";
  const index = rest.findLastIndex((chunk) => header.has(chunk)) + 1;
  program.chunks = [...rest.slice(0, index), ...post, ...rest.slice(index)];
}

export const sys: Plugin = {
  name: "sys",
  apply(compilation): void {
    const { settings, names, hooks } = compilation;
    const driver = declareDirectives(compilation);
    let header: Set<Chunk> | undefined;
    let plans: SegmentPlan[];

    function compileHeader(program: Program): void {
      const { attribute, name, commands } = driver;
      if (!commands)
        fail(
          "a driver needs #syscommand, to list its handlers",
          compilation.options.placeOf(compilation.options.format),
          ExitCode.noEntryPoint,
        );
      const count = program.chunks.length;
      const text = template({
        ...startupText([], settings),
        attribute,
        commands,
        name: characters(name.padEnd(NAME_BYTES)).join(", "),
        stackSize: settings.stackChosen ? settings.stackSize : 0,
        has386: settings.cpu >= 3,
      });
      compileAt(compilation, program, 0, text);
      header = new Set(program.chunks.slice(0, program.chunks.length - count));
    }

    const format: Format = {
      name: "SYS",
      extension: ".sys",
      bits: 16,
      system: "dos",
      defines: ["__SYS__", "__TINY__"],
      runsBlock: () => false,
      startup: () => "",
      finish(program) {
        if (!names.find("__startup")) compileHeader(program);
        enterAtFirstByte(compilation, program);
        plans = flatPlans(compilation, 0, 0);
      },
      segments: () => plans,
      emit(image) {
        requireFit(image.segments);
        return segmentNamed(image, "image").bytes;
      },
    };
    compilation.options.addFormat(format, { option: "SYS", help: "write a DOS device driver" });
    hooks.layout.tap("sys", (program) => header && keepPostResident(program, header));
  },
};
