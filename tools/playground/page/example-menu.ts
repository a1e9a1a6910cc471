// The menu of examples, which also brings back work that something has replaced.
import { button, byId, element } from "../dom.js";
import { EXAMPLES } from "../work/examples.js";
import { loadShelf } from "../work/store.js";
import type { Work } from "../work/work.js";

const WHEN = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "short" });

export function offerExamples(open: (work: Work) => void): void {
  const menu = byId("example-menu");
  const item = (title: string, note: string, work: Work): HTMLElement => {
    const choose = (): void => {
      menu.hidePopover();
      open(work);
    };
    return button({}, choose, element("span", {}, title), element("small", {}, note));
  };
  menu.addEventListener("beforetoggle", ({ newState }) => {
    if (newState !== "open") return;
    const earlier = loadShelf().map(({ work, time }) =>
      item(work.files[0]!.name, WHEN.format(Number(time) || 0), work),
    );
    menu.replaceChildren(...EXAMPLES.map(({ title, group, work }) => item(title, group, work)));
    if (earlier.length > 0) menu.append(element("h2", {}, "Your earlier work"), ...earlier);
  });
  menu.addEventListener("toggle", ({ newState }) => newState === "open" && menu.querySelector("button")!.focus());
  menu.addEventListener("keydown", (event) => {
    const way = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (!way) return;
    const items = [...menu.querySelectorAll<HTMLElement>("button")];
    event.preventDefault();
    items.at((items.indexOf(event.target as HTMLElement) + way) % items.length)!.focus();
  });
}
