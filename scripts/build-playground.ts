// Adds the playground to dist/browser, whose compiler it uses as any other client would.
import { createHash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { build, type BuildOptions, type Metafile, type Plugin } from "esbuild";
import Handlebars from "handlebars";
import { compile, registerNamed, reservedWords } from "../cli/api.js";

const ROOT = path.join(import.meta.dirname, "..");
const SOURCE = path.join(ROOT, "tools", "playground");
const OUT = path.join(ROOT, "dist", "browser");

const SHARED = {
  absWorkingDir: ROOT,
  outdir: OUT,
  bundle: true,
  minify: true,
  platform: "browser",
  target: "es2023",
  legalComments: "none",
  logLevel: "warning",
  metafile: true,
} satisfies BuildOptions;

const compilerBeside: Plugin = {
  name: "compiler-beside",
  setup: (step) =>
    step.onResolve({ filter: /^cmmc\// }, ({ path: name }) => ({
      path: name === "cmmc/browser" ? "./api.js" : `./${path.basename(name)}.js`,
      external: true,
    })),
};

/** Those that the menu names. */
function exampleFiles(): Record<string, string> {
  const names = fs.readFileSync(path.join(SOURCE, "work", "examples.ts"), "utf8").match(/[\w/]+\.(c--|rc|h)(?=")/g)!;
  return Object.fromEntries(names.map((name) => [name, fs.readFileSync(path.join(ROOT, "examples", name), "utf8")]));
}

/** The pages allow no script in their own text but the pass explorer's, which are the same for every program. */
function explorerHashes(): string {
  const { files } = compile({ source: "a.c--", files: { "a.c--": "void main() {}" }, options: "--explore=a.html" });
  const scripts = new TextDecoder()
    .decode(files[1]!.bytes)
    .replaceAll("\r\n", "\n")
    .match(/(?<=<script>).*?(?=<\/script>)/gs)!;
  return scripts.map((script) => `'sha256-${createHash("sha256").update(script).digest("base64")}'`).join(" ");
}

function writePages(): void {
  const read = (name: string): string => fs.readFileSync(path.join(SOURCE, "site", name), "utf8");
  const templates = Handlebars.create();
  templates.registerPartial("layout", read("layout.hbs"));
  templates.registerHelper(
    "icon",
    (name: string) => new templates.SafeString(`<svg class="icon" aria-hidden="true"><use href="#${name}"/></svg>`),
  );
  const hashes = explorerHashes();
  for (const page of ["index", "window"])
    fs.writeFileSync(path.join(OUT, `${page}.html`), templates.compile(read(`${page}.hbs`))({ hashes }));
  fs.writeFileSync(path.join(OUT, "icon.svg"), read("icon.svg"));
}

export async function buildPlayground(): Promise<Metafile[]> {
  const words = reservedWords();
  const reserved = { registers: words.filter(registerNamed), others: words.filter((word) => !registerNamed(word)) };
  const at = (name: string): string => path.join(SOURCE, name);
  const results = await Promise.all([
    build({
      ...SHARED,
      entryPoints: {
        playground: at("page/main.ts"),
        window: at("window.ts"),
        style: at("site/style.css"),
        "wasi-worker": at("run/wasi-worker.ts"),
        "flat-worker": at("run/flat-worker.ts"),
      },
      format: "iife",
      define: { EXAMPLE_FILES: JSON.stringify(exampleFiles()), RESERVED_WORDS: JSON.stringify(reserved) },
    }),
    build({
      ...SHARED,
      entryPoints: { "compile-worker": at("compile/worker.ts") },
      format: "esm",
      plugins: [compilerBeside],
    }),
  ]);
  writePages();
  fs.copyFileSync(path.join(ROOT, "dist", "dos-launcher.com"), path.join(OUT, "dos-launcher.com"));
  return results.map(({ metafile }) => metafile);
}
