/** Lets the arrow keys move among the tabs of a list, of which only the chosen one is a stop for the Tab key. */
export function offerArrows(list: HTMLElement): void {
  list.addEventListener("keydown", (event) => {
    const way = { ArrowRight: 1, ArrowLeft: -1 }[event.key];
    if (!way) return;
    const shown = (): HTMLElement[] =>
      [...list.querySelectorAll<HTMLElement>("[role=tab]")].filter((tab) => tab.offsetParent);
    const index = (shown().indexOf(event.target as HTMLElement) + way) % shown().length;
    event.preventDefault();
    // A click may draw the tabs afresh.
    shown().at(index)!.click();
    shown().at(index)!.focus();
  });
}

export function setChosen(tab: HTMLElement, isChosen: boolean): void {
  tab.ariaSelected = String(isChosen);
  tab.tabIndex = isChosen ? 0 : -1;
}
