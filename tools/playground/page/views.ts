// Which pane is shown. A wide page always has the source too.
import { byId } from "../dom.js";
import { offerArrows, setChosen } from "./tabs.js";

export type View = "source" | "code" | "run";

const VIEWS = ["source", "code", "run"] as const;
/** As in the style sheet. */
const narrow = matchMedia("(max-width: 800px)");

export class Views {
  private view: View = narrow.matches ? "source" : "code";

  constructor(private readonly shown: () => void) {
    for (const view of VIEWS) byId(`show-${view}`).addEventListener("click", () => this.show(view));
    offerArrows(byId("views"));
    narrow.addEventListener("change", () => this.show(this.view));
    this.draw();
  }

  show(view: View): void {
    if (view !== "source" || narrow.matches) this.view = view;
    else if (this.view === "source") this.view = "code";
    this.draw();
    this.shown();
  }

  private draw(): void {
    document.body.dataset.view = this.view;
    for (const view of VIEWS) setChosen(byId(`show-${view}`), view === this.view);
  }
}
