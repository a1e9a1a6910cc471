// /0 to /9 bound the generated code of every conformance case, as iced-x86 reads it.
// CMMC_THOROUGH=1 tries every processor with both goals; otherwise each case gets the oldest and one other.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { locate, printInstruction } from "../../core/index.js";
import { jobsOf } from "../conformance/runner.js";
import { compileSnippet, tryCompile } from "../support/index.js";
import { decode } from "./decoder.js";

const PROCESSORS = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9];
const CHOOSES_ITS_OWN = /^\s*[#?]\s*(?:use\s*\w*(?:8\d|MMX)|pragma option.*[\s/-]\d\b)/im;
const decoded = new Map();

/** A jump out of reach is several instructions. */
function processorOf(bytes, bits) {
  const key = `${bits} ${bytes}`;
  if (!decoded.has(key)) {
    const { cpu, length } = decode(bytes, bits);
    decoded.set(key, length < bytes.length ? Math.max(cpu, processorOf(bytes.subarray(length), bits)) : cpu);
  }
  return decoded.get(key);
}

/** Whether a part of the checked program has a 32-bit value or register, or a float that travels in EAX. */
function demands80386(part) {
  if (typeof part !== "object" || part === null || part instanceof Uint8Array) return false;
  if (part.kind === "scalar") return part.size >= 4 && !part.float;
  if (part.family) return part.size === 4 || /^[fg]s$/.test(part.name);
  if (part.kind === "maths" || (part.kind === "call" && part.type?.float)) return true;
  if (part.kind === "result" && part.value.type.float) return true;
  return Object.entries(part).some(([key, each]) => !/^(?:position|symbol|slot)$/.test(key) && demands80386(each));
}

const lineOf = (position) => position && `${position.file.name}:${locate(position).line}`;

function excesses(text, settings, cpu) {
  const demanding = new Set();
  const note = (statement) => demands80386(statement) && demanding.add(lineOf(statement.position));
  const watcher = {
    name: "demands",
    apply: ({ hooks }) => hooks.checked.tap("demands", ({ body }) => body.forEach(note)),
  };
  const { image } = compileSnippet(text, { ...settings, plugins: [watcher, ...(settings.plugins ?? [])] });
  return image.chunks.flatMap(({ chunk: { bits }, nodes }) =>
    nodes.flatMap(({ node, bytes }) => {
      // A prefix is a node of its own, and no instruction.
      if (node.kind !== "instruction" || node.written || /^(?:rep\w*|[cdes]s)$/.test(node.op)) return [];
      const needed = processorOf(bytes, bits);
      const isDemanded = needed <= 3 && (bits === 32 || demanding.has(lineOf(node.position)));
      return needed <= cpu || isDemanded ? [] : `/${cpu} ${lineOf(node.position)}: ${printInstruction(node)}`;
    }),
  );
}

test("no conformance case gets an instruction that its processor lacks", () => {
  const jobs = jobsOf({}).filter(({ refusedLine, bytes }) => !refusedLine && !CHOOSES_ITS_OWN.test(String(bytes)));
  assert.ok(jobs.length > 400);
  const found = jobs.flatMap(({ bytes, settings }, number) => {
    const rotating = [`/${1 + (number % 9)} ${number % 2 ? "/OS" : "/OC"}`];
    const choices = process.env.CMMC_THOROUGH
      ? PROCESSORS.flatMap((cpu) => [`/${cpu} /OC`, `/${cpu} /OS`])
      : [...(settings.options.includes("/D=BITS32") ? [] : ["/0 /OC"]), ...rotating];
    return choices.flatMap((choice) =>
      excesses(bytes, { ...settings, options: [...settings.options, ...choice.split(" ")] }, Number(choice[1])),
    );
  });
  assert.equal([...new Set(found)], []);
});

test("that check sees an instruction that is too new", () => {
  assert.match(excesses("void main() { AX = BX << 5; }", { options: "/2 --passes=none" }, 0)[0], "shl ax, 5");
});

test("the summary names the least processor, and a chosen one earns a warning at each line beyond it", () => {
  const text = "dword d;\nvoid main() {\n d = d + 1;\n $pusha\n $rdtsc\n}";
  const outcome = (options) => {
    const { summary, diagnostics } = tryCompile(text, { options });
    return [summary.facts, diagnostics.map(({ location }) => location.line)];
  };
  assert.equal(outcome(""), [["needs a Pentium"], []]);
  assert.equal(outcome("/0")[1], [3, 4, 5]);
  assert.equal(outcome("/2")[1], [3, 5]);
  assert.equal(outcome("/9")[1], []);
  assert.equal(tryCompile("void main() {}", { options: "/9 /J0" }).summary.facts, ["needs an 8086"]);
});

test.run();
