// The page of --run --window. It runs each build that the command makes.
import type { WindowContent } from "../../cli/serve/window-content.js";
import { byId, element } from "./dom.js";
import { RunPane } from "./run/pane.js";
import { offerShortcuts } from "./shortcuts.js";
import { offerThemes } from "./theme.js";
import { fromBase64 } from "./work/file-bytes.js";

const pane = new RunPane(byId("run-pane"), byId("stop"));
let content: WindowContent | undefined;
let latest: string | undefined;

function run(): void {
  if (!content) return;
  if ("messages" in content) {
    const heading = element("h2", {}, "The build has failed");
    return pane.say("Waiting for the next save", heading, element("pre", {}, content.messages));
  }
  const files = new Map(content.files.map(([name, bytes]) => [name, fromBase64(bytes)]));
  byId("program").textContent = content.name;
  document.title = `${content.name} · C--`;
  pane.start({ ...content, bytes: fromBase64(content.bytes), files });
}

offerThemes();
offerShortcuts(run, () => pane.stop());
byId("run").addEventListener("click", run);
pane.say("Loading…");

const builds = new EventSource("builds");
builds.onmessage = async ({ data: number }: MessageEvent<string>) => {
  if (number === latest) return;
  latest = number;
  const fetched = (await (await fetch("program.json")).json()) as WindowContent;
  if (number !== latest) return;
  content = fetched;
  run();
};
// The next command will have another token, so there is nothing to wait for.
builds.onerror = () => {
  builds.close();
  byId("gone").hidden = false;
};
