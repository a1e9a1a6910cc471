// The compiler is the sum of its plugins: without any one, it lacks only that.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { defaultPlugins } from "../../cli/default-plugins.js";
import { createCompiler } from "../../cli/compiler.js";
import { memoryHost } from "../../core/source/memory-host.js";
import { formatPlugins } from "../../formats/index.js";
import { runtimePlugins } from "../../plugins/runtime/index.js";
import { compileSnippet, runAll, tryCompile } from "../support/index.js";

const SUM = `int table[4] = {3, 5, 7, 9};
int sum(int count) { int i, total = 0; for (i = 0; i < count; i++) total += table[i] * 2 * 1; return total; }
int main() { return sum(4); }`;

const compilationOf = (plugins) => createCompiler(memoryHost({}), plugins).compilation;
const namesOf = (specs) => specs.map(({ name, long }) => (name ? `/${name}` : `--${long}`));
const whole = compilationOf(defaultPlugins);
const formats = whole.options.specs.filter(({ group, name }) => group === "formats" && name);

const cases = defaultPlugins.map((removed) => {
  const builtIns = defaultPlugins.filter((plugin) => plugin !== removed);
  const left = new Set(namesOf(compilationOf(builtIns).options.specs));
  const usable = (words: string) => words.split(" ").filter((word) => left.has(word));
  const options = [usable("/EXE /ELF")[0], ...usable("/OC /ON /OST /AC /AP /CPA /AT /P /ENV /LST /MAP /W")];
  return { removed, builtIns, left, options };
});

let runs;
for (const [index, { removed, builtIns, left }] of cases.entries()) {
  test(`without '${removed.name}'`, async () => {
    const own = whole.options.specs.filter((spec) => whole.options.ownerOf(spec) === `the plugin '${removed.name}'`);
    const lost = namesOf(whole.options.specs).filter((name) => !left.has(name));
    assert.equal(
      lost.filter((name) => !namesOf(own).includes(name)),
      [],
    );
    // Formats and runtime blocks lean on each other, so each of them is tried with all the formats.
    const tried = [...formatPlugins, ...runtimePlugins].includes(removed) ? formats : [];
    for (const { name } of tried.filter((spec) => left.has(`/${spec.name}`))) {
      // An object file takes its model from another format.
      const model = removed.name === "com" && /OBJ|COFF/.test(name) ? "/D32 " : "";
      const options = name === "SYM" ? "/SYM=host.com" : `${model}/${name}`;
      const text = `${name === "SYS" ? "#syscommand main;\n" : ""}void main() {}`;
      const { diagnostics } = tryCompile(text, { builtIns, options, files: { "host.com": new Uint8Array(8) } });
      assert.equal(diagnostics, [], `/${name}`);
    }
    runs ??= runAll(cases.map((each) => compileSnippet(SUM, { builtIns: each.builtIns, options: each.options })));
    assert.is((await runs)[index].exitCode, 48);
  });
}

test("every hook has a built-in user", () => {
  const unused = Object.entries(whole.hooks).filter(([, hook]) => hook.taps.length === 0);
  assert.equal(
    unused.map(([name]) => name),
    [],
  );
});

test.run();
