// A list that is read again and again, without taking the focus or the scroll from its reader.

import { call } from "../common/api.js";
import { button, el } from "../common/dom.js";
import { reasonOf } from "../common/labels.js";
import { Panel } from "../common/panel.js";

export class List {
  /**
   * @param {object} options
   * @param {string} options.id
   * @param {string} options.title
   * @param {() => string} options.path
   * @param {(answer: any) => any} options.view
   * @param {HTMLElement[]} [options.controls]
   */
  constructor({ id, title, path, view, controls = [] }) {
    this.path = path;
    this.view = view;
    this.error = el("p", { className: "error", role: "alert" });
    this.panel = new Panel(id, title, "wide", ...controls, this.error);
    /** The latest reading, while it is awaited. @type {Promise<any> | undefined} */
    this.asking = undefined;
  }

  async update() {
    const asking = call(this.path()).then(this.view, (error) =>
      el("p", { className: "error" }, error.message),
    );
    this.asking = asking;
    const fresh = el("div", {}, await asking);
    if (this.asking !== asking) return;
    this.asking = undefined;
    const { body } = this.panel;
    if (body.firstChild?.isEqualNode(fresh)) return;
    const focused = body.contains(document.activeElement) && document.activeElement;
    const { scrollLeft = 0, scrollTop = 0 } = body.querySelector(".scroll") ?? {};
    this.panel.show(fresh);
    const scroller = /** @type {HTMLElement | null} */ (body.querySelector(".scroll"));
    scroller?.scrollTo(scrollLeft, scrollTop);
    if (focused) (document.getElementById(focused.id) ?? scroller)?.focus({ preventScroll: true });
  }

  /** A row's button. `id` is the same at each reading, so that it can keep the focus. */
  action(id, text, work) {
    const act = async () => {
      this.error.textContent = "";
      try {
        await work();
      } catch (error) {
        this.error.textContent = reasonOf(error.problem);
      }
      this.update();
    };
    return Object.assign(button(text, act, "link"), { id });
  }
}

/** Gives whether it was deleted. */
export async function deleteIfSure(path, what) {
  if (!confirm(`Delete ${what}? This cannot be undone.`)) return false;
  await call(path, undefined, { method: "DELETE" });
  return true;
}
