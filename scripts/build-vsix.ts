// npm run vsix -- [FILE]: packs the VS Code extension, with the compiler that dist/ holds.
import fs from "node:fs";
import path from "node:path";
import { build } from "esbuild";
import { zipSync } from "fflate";
import { VERSION } from "../core/version.js";
import manifest from "../tools/vscode/manifest.json" with { type: "json" };
import { noticesOf } from "./notices.js";

const ROOT = path.join(import.meta.dirname, "..");
const SOURCES = path.join(ROOT, "tools", "vscode");
/** Saved bytecode would not suit the Node inside VS Code, and nothing there uses types or the build for browsers. */
const NOT_NEEDED = /\.cache$|^dist\/(types|browser)\//;

const PACKAGE_MANIFEST = `<?xml version="1.0" encoding="utf-8"?>
<PackageManifest Version="2.0.0" xmlns="http://schemas.microsoft.com/developer/vsx-schema/2011">
  <Metadata>
    <Identity Language="en-US" Id="${manifest.name}" Version="${VERSION}" Publisher="${manifest.publisher}"/>
    <DisplayName>${manifest.displayName}</DisplayName>
    <Description xml:space="preserve">${manifest.description}</Description>
    <Properties>
      <Property Id="Microsoft.VisualStudio.Code.Engine" Value="${manifest.engines.vscode}"/>
    </Properties>
  </Metadata>
  <Installation><InstallationTarget Id="Microsoft.VisualStudio.Code"/></Installation>
  <Dependencies/>
  <Assets>
    <Asset Type="Microsoft.VisualStudio.Code.Manifest" Path="extension/package.json" Addressable="true"/>
  </Assets>
</PackageManifest>
`;

function contentTypesOf(names: readonly string[]): string {
  const extensions = new Set(names.map((name) => path.extname(name)).filter(Boolean));
  const types = [...extensions].map((each) => `<Default Extension="${each}" ContentType="application/octet-stream"/>`);
  return `<?xml version="1.0" encoding="utf-8"?>
<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types">${types.join("")}</Types>
`;
}

function compilerFiles(): string[] {
  const below = (folder: string): string[] =>
    fs
      .readdirSync(path.join(ROOT, folder), { recursive: true, encoding: "utf8" })
      .map((name) => `${folder}/${name.replaceAll("\\", "/")}`)
      .filter((name) => fs.statSync(path.join(ROOT, name)).isFile() && !NOT_NEEDED.test(name));
  return ["package.json", ...below("dist"), ...below("lib")];
}

async function extensionFiles(): Promise<Map<string, Uint8Array>> {
  const { outputFiles, metafile } = await build({
    absWorkingDir: ROOT,
    entryPoints: ["tools/vscode/extension.ts"],
    bundle: true,
    platform: "node",
    target: "node20",
    external: ["vscode"],
    legalComments: "none",
    write: false,
    metafile: true,
  });
  const files = new Map<string, Uint8Array>([
    ["package.json", Buffer.from(JSON.stringify({ ...manifest, version: VERSION }, null, 2))],
    ["extension.cjs", outputFiles[0]!.contents],
    ["NOTICES.txt", Buffer.from(noticesOf("extension.cjs holds", Object.keys(metafile.inputs)))],
    ["LICENSE.txt", fs.readFileSync(path.join(ROOT, "LICENSE"))],
  ]);
  for (const name of ["README.md", "cmm.tmLanguage.json", "language-configuration.json"])
    files.set(name, fs.readFileSync(path.join(SOURCES, name)));
  for (const name of compilerFiles()) files.set(`compiler/${name}`, fs.readFileSync(path.join(ROOT, name)));
  return files;
}

const output = process.argv[2] ?? `cmmc-${VERSION}.vsix`;
const entries = Object.fromEntries([...(await extensionFiles())].map(([name, bytes]) => [`extension/${name}`, bytes]));
entries["extension.vsixmanifest"] = Buffer.from(PACKAGE_MANIFEST);
entries["[Content_Types].xml"] = Buffer.from(contentTypesOf(Object.keys(entries)));
fs.writeFileSync(output, zipSync(entries));
console.log(output);
