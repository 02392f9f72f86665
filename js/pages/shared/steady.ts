// Keeping a page steady for its reader: one gesture does one thing, the place where they work stays
// put, and news that is out of sight is repeated in sight.

import { element, setText } from "./dom.js";

/** Some browsers do not count taps, so two that are this close are taken for a double tap. */
const DOUBLE_TAP = { ms: 400, pixels: 16 };
/** An element is in sight if this much of it is. */
const IN_SIGHT = 0.9;

/**
 * The first click of a double click may move another control under the pointer, or turn a button
 * into its opposite. So the second does nothing, and neither does a held Enter. Only a button with
 * `data-repeats` acts again.
 */
export function ignoreRepeats(): void {
  let last: PointerEvent | undefined;
  let [isSecondTap, isSameTarget] = [false, false];
  const isSecond = ({ detail }: MouseEvent) => detail > 1 || (detail === 1 && isSecondTap);
  const repeats = ({ target }: Event) =>
    target instanceof Element && target.matches("[data-repeats]");
  const ignore = (event: Event) => {
    event.preventDefault();
    event.stopPropagation();
  };

  const press = (event: PointerEvent) => {
    isSecondTap =
      event.pointerType === "touch" &&
      last !== undefined &&
      event.timeStamp - last.timeStamp < DOUBLE_TAP.ms &&
      Math.hypot(event.x - last.x, event.y - last.y) < DOUBLE_TAP.pixels;
    isSameTarget = event.target === last?.target;
    last = event;
  };
  addEventListener("pointerdown", press, true);
  // On the same target, this selects a word.
  addEventListener("mousedown", (it) => isSecond(it) && !isSameTarget && ignore(it), true);
  addEventListener(
    "click",
    (it) => isSecond(it) && !(isSameTarget && repeats(it)) && ignore(it),
    true,
  );
  const hold = (event: KeyboardEvent) => {
    const isTyping = event.target instanceof HTMLTextAreaElement;
    if (event.repeat && event.key === "Enter" && !isTyping && !repeats(event)) ignore(event);
  };
  addEventListener("keydown", hold, true);
  // Safari does not focus a box that is tapped, and `keepPlace` goes by the focus.
  const follow = ({ target }: Event) => {
    const isBox = target instanceof HTMLInputElement && /checkbox|radio/.test(target.type);
    if (isBox) target.focus({ preventScroll: true });
  };
  addEventListener("input", follow, true);
}

/**
 * Makes a change, and scrolls so that the focused element, if it was in sight, has not moved. If the
 * change replaces that element, the one with its id gets the focus.
 */
export function keepPlace(change: () => void): void {
  const focused = document.activeElement;
  if (!focused || focused === document.body) return change();
  const before = focused.getBoundingClientRect();
  change();
  const successor = focused.isConnected ? focused : document.getElementById(focused.id);
  if (successor instanceof HTMLElement && successor !== focused)
    successor.focus({ preventScroll: true });
  const after = successor?.getBoundingClientRect();
  const wasInSight = before.bottom > 0 && before.top < innerHeight;
  if (wasInSight && after?.height && after.top !== before.top) scrollBy(0, after.top - before.top);
}

/** A strip along the top of the window, which gives the gist of `source` while that is out of sight. */
export class Echo {
  // A screen reader hears the source itself.
  readonly #strip = element("p", { id: "echo", "aria-hidden": "true" });
  #text = "";
  #isInSight = false;

  /** With `untilSeen`, the strip does not come back once the reader has seen the source. */
  constructor(
    source: HTMLElement,
    parent: Element,
    private readonly untilSeen = false,
  ) {
    parent.append(this.#strip);
    const watch = (sights: IntersectionObserverEntry[]) => {
      this.#isInSight = (sights.at(-1)?.intersectionRatio ?? 0) >= IN_SIGHT;
      this.say(this.#text, this.#strip.dataset.tone);
    };
    new IntersectionObserver(watch, { threshold: IN_SIGHT }).observe(source);
  }

  say(text = "", tone = ""): void {
    this.#text = this.untilSeen && this.#isInSight ? "" : text;
    setText(this.#strip, this.#isInSight ? "" : text);
    this.#strip.dataset.tone = tone;
  }
}
