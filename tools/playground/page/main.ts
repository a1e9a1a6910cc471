// Starts the playground, and joins its buttons to it.
import { byId } from "../dom.js";
import { offerShortcuts } from "../shortcuts.js";
import { offerThemes } from "../theme.js";
import { EXAMPLES } from "../work/examples.js";
import { carriesWork, workInHash } from "../work/link.js";
import { loadWork } from "../work/store.js";
import { offerExamples } from "./example-menu.js";
import { offerExplorer } from "./explorer.js";
import { tell } from "./messages.js";
import { Playground } from "./playground.js";
import { offerSharing } from "./share.js";

offerThemes();
const playground = new Playground(loadWork() ?? { work: EXAMPLES[0]!.work, isEdited: false });
const run = (): void => void playground.run();

/** The link is taken out of the address, so that a reload keeps later edits. */
async function followLink(): Promise<void> {
  const { hash, pathname, search } = location;
  if (!carriesWork(hash)) return;
  history.replaceState(null, "", pathname + search);
  try {
    playground.open(await workInHash(hash));
  } catch (error) {
    tell(`The link cannot be opened, because ${(error as Error).message}.`);
  }
}

const BUTTONS: Readonly<Record<string, () => void>> = {
  run,
  download: () => void playground.download(),
  compare: () => playground.toggleComparison(),
  swap: () => playground.swapOptions(),
  dismiss: () => tell(),
};
for (const [id, press] of Object.entries(BUTTONS)) byId(id).addEventListener("click", press);
for (const close of document.querySelectorAll("dialog .close"))
  close.addEventListener("click", () => close.closest("dialog")!.close());
byId("args").addEventListener("keydown", ({ key }) => key === "Enter" && run());
offerShortcuts(run, () => playground.pane.stop());
offerExamples((work) => playground.open(work));
offerSharing(() => playground.work);
offerExplorer((more, signal) => playground.build(playground.work.options, signal, more));
addEventListener("hashchange", followLink);
void followLink();
