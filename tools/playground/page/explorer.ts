// The page of --explore, over the playground. Its frame is a sandbox, with no way to this page or its storage.
import type { Build } from "../compile/protocol.js";
import { byId, element } from "../dom.js";

const PAGE = "passes.html";

/** `build` compiles the work with more options. */
export function offerExplorer(build: (options: string, signal: AbortSignal) => Promise<Build | undefined>): void {
  const [dialog, content] = [byId<HTMLDialogElement>("explorer"), byId("explorer-content")];
  const say = (text: string): void => content.replaceChildren(element("p", { class: "notice", role: "status" }, text));
  byId("explore").addEventListener("click", async () => {
    const wanted = new AbortController();
    dialog.addEventListener("close", () => wanted.abort(), { once: true });
    say("Following the passes…");
    dialog.showModal();
    const built = await build(`--explore=${PAGE}`, wanted.signal);
    if (!built) return;
    const page = built.files.slice(1).findLast(({ path }) => path === PAGE);
    if (!page) return say("The program must compile before its passes can be shown.");
    const srcdoc = new TextDecoder().decode(page.bytes);
    content.replaceChildren(element("iframe", { sandbox: "allow-scripts", title: "The pass explorer", srcdoc }));
  });
}
