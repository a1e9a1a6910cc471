import jumpTemplate from "#generated/templates/formats/jump.js";
import template from "#generated/templates/formats/sym.js";
import { type Compilation, ExitCode, fail, type Format, type Plugin, type SegmentPlan } from "../../core/index.js";
import { chooseEntry, compileAt, concat, declarationsOf, flatPlans } from "../../core/kit/index.js";
import { marker, requireFit, segmentNamed, startupText } from "../../core/kit/index.js";
import { SEGMENT_BYTES } from "./real-mode.js";
import { PSP_BYTES } from "./tiny.js";

const JUMP_BYTES = 3;

function refuseHost(message: string): never {
  fail(message, undefined, ExitCode.badHost);
}

function readHost({ sources }: Compilation, path: string): Uint8Array {
  let host: Uint8Array;
  try {
    host = sources.readBinary(path);
  } catch (error) {
    refuseHost(`/SYM: ${(error as Error).message}`);
  }
  const excess = PSP_BYTES + host.length - SEGMENT_BYTES;
  if (["MZ", "ZM"].includes(String.fromCharCode(...host.subarray(0, 2)))) {
    refuseHost(`the host '${path}' is an EXE file, and /SYM needs a COM file`);
  }
  if (host.length < JUMP_BYTES)
    refuseHost(`the host '${path}' has ${host.length} bytes, and needs ${JUMP_BYTES} for a jump`);
  if (excess > 0) refuseHost(`the host '${path}' is ${excess} bytes too large for a COM file`);
  return host;
}

export const sym: Plugin = {
  name: "sym",
  apply(compilation): void {
    const { settings, names } = compilation;
    let loaded: Uint8Array | undefined;
    let plans: SegmentPlan[];
    const host = (): Uint8Array => (loaded ??= readHost(compilation, hostPath.value!));
    const format: Format = {
      name: "SYM",
      extension: ".com",
      bits: 16,
      system: "dos",
      defines: ["__COM__", "__TINY__"],
      // The host expects all of memory, and may write over a Ctrl+C handler of ours.
      runsBlock: (name) => name !== "resize" && name !== "ignore-ctrl-c",
      startup(blocks) {
        const [first = 0, second = 0, thirdByte] = host();
        const values = { ...startupText(blocks, settings), firstWord: first | (second << 8), thirdByte };
        return declarationsOf(blocks) + template(values);
      },
      finish(program) {
        chooseEntry(compilation, program);
        compileAt(compilation, program, 0, jumpTemplate({ reach: "near" }));
        const jump = names.use("__entry");
        program.roots.add(jump);
        const hostPlan: SegmentPlan = {
          name: "host",
          holds: ({ symbol }) => symbol === jump,
          origin: () => PSP_BYTES,
          reserve: host().length - JUMP_BYTES,
          start: marker(compilation, "__host"),
        };
        plans = [hostPlan, ...flatPlans(compilation, PSP_BYTES + host().length)];
      },
      segments: () => plans,
      emit(image) {
        requireFit(image.segments);
        const jump = image.chunks[0]!.nodes.map(({ bytes }) => bytes);
        return concat([...jump, host().subarray(JUMP_BYTES), segmentNamed(image, "image").bytes]);
      },
    };
    const hostPath = compilation.options.addFormat(format, {
      option: "SYM",
      argument: "host.com",
      scope: "command-line",
      help: "add the program to a copy of a COM file, to run before it",
    });
  },
};
