// The local server of --playground and --window, as installed.
import fs from "node:fs";
import http from "node:http";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { serve } from "../../cli/serve/server.js";
import { EMPTY } from "../cli/command.js";
import { Installed } from "../package/installed.js";
import { startServer } from "./support.js";

let project: Installed, server, port: string, token: string;

/** Sends the path just as it is written. */
function ask(path: string, settings = {}): Promise<{ status: number; body: string; headers }> {
  return new Promise((resolve, reject) => {
    const answer = async (response) => {
      const body = Buffer.concat(await response.toArray()).toString();
      resolve({ status: response.statusCode, body, headers: response.headers });
    };
    http
      .request({ host: "127.0.0.1", port, path, agent: false, ...settings }, answer)
      .on("error", reject)
      .end();
  });
}

test.before(async () => {
  const files = { "game/a.c--": EMPTY, "game/LEVEL.DAT": "level", "game/.env": "x", "game/sub/B.DAT": "x" };
  project = new Installed({ ...files, "OUTSIDE.TXT": "private" });
  if (process.platform !== "win32") fs.symlinkSync(project.at("OUTSIDE.TXT"), project.at("game/LINK.TXT"));
  server = await startServer(project, ["--run", "--window", "game/a.c--", "--", "one"]);
  [, port, token] = /^http:\/\/127\.0\.0\.1:(\d+)\/(\w{32})\/$/.exec(server.address);
});
test.after(() => server.stop());

test("the window gets the program and the files of its folder, and no others", async () => {
  const { name, bytes, args, files } = JSON.parse((await ask(`/${token}/program.json`)).body);
  assert.equal([name, args, bytes], ["a.com", ["one"], project.bytes("game/a.com").toString("base64")]);
  assert.equal(files.map(([file]) => file).toSorted(), ["LEVEL.DAT", "a.c--", "a.com"]);
});

test("a request needs the token", async () => {
  assert.is((await ask(`/${token}/`)).status, 200);
  assert.is((await ask(`/${token}`)).headers.location, `/${token}/`);
  for (const path of ["/", "/program.json", `/${token.slice(1)}/`, `/${"0".repeat(32)}/program.json`, `/?${token}`]) {
    const { status, body } = await ask(path);
    assert.equal([status, body.includes(token)], [403, false], path);
  }
});

test("and the server's own name", async () => {
  const statusFor = async (Host: string) => (await ask(`/${token}/`, { headers: { Host } })).status;
  assert.is(await statusFor(`localhost:${port}`), 200);
  for (const host of [`other.example:${port}`, `localhost.other.example:${port}`, "127.0.0.1", `127.0.0.1:${port}0`])
    assert.is(await statusFor(host), 403, host);
});

test("no path leads to another file, and nothing can be written", async () => {
  for (const path of [
    "../cmmc.cjs",
    "..%2Fcmmc.cjs",
    "..\\cmmc.cjs",
    "emulators/../../package.json",
    "OUTSIDE.TXT",
    "%",
    "constructor",
    project.at("OUTSIDE.TXT"),
  ])
    assert.is((await ask(`/${token}/${path}`)).status, 404, path);
  assert.is((await ask(`/${token}/program.json`, { method: "PUT" })).status, 405);
});

test("it listens on the loopback address, with a new token each time", async () => {
  const stop = new AbortController();
  let bound: unknown;
  const pages = (_, response) => ((bound = response.socket.server.address().address), Boolean(response.end()));
  const other = await serve(pages, { port: 0, insists: true, signal: stop.signal });
  await fetch(other.address);
  stop.abort();
  assert.equal([bound, other.address.includes(token)], ["127.0.0.1", false]);
});

test("a port that is taken is refused if it was asked for, and otherwise passed over", async () => {
  const { exitCode, stderr } = project.command(["--playground", `--port=${port}`]);
  assert.is(exitCode, 6);
  assert.match(stderr, `cannot listen on port ${port}: another program is using it`);
  const other = await serve(() => false, { port: Number(port), insists: false, signal: AbortSignal.abort() });
  assert.is.not(new URL(other.address).port, port);
});

test("--write-playground=FOLDER writes the site, with DOSBox apart, and replaces only an earlier copy", () => {
  for (const _ of [1, 2]) assert.is(project.command("--write-playground=site").exitCode, 0);
  assert.ok(project.has("site/index.html") && project.has("site/emulators/LICENSE"));
  const hasDosBox = (name: string) => name.endsWith(".js") && project.text(`site/${name}`).includes("ws-server-ready");
  const names = fs.readdirSync(project.at("site"), { recursive: true, encoding: "utf8" });
  assert.equal(
    names.filter(hasDosBox).map((name) => name.split(/[\\/]/)[0]),
    ["emulators", "emulators"],
  );
  project.write("game/index.html", "mine");
  assert.match(project.command("--write-playground=game").stderr, "it has its own 'index.html'");
  assert.equal([project.text("game/index.html"), project.has("game/style.css")], ["mine", false]);
});

test("--playground takes no source, and an option is no folder", () => {
  assert.match(project.command("--write-playground -q").stderr, "takes a folder, not '-q'");
  assert.match(project.command("--playground game/a.c--").stderr, "--playground takes no source");
});

test("without the emulators the site is written all the same, and --window names what it lacks", () => {
  const bare = new Installed({ "a.c--": EMPTY }, { emulators: false });
  assert.match(bare.command("--write-playground=site").stdout, "npm install emulators v86");
  assert.match(bare.command("--run --window --port=0 a").stderr, "npm install emulators");
});

test.run();
