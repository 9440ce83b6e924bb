// Every element is made here, and a string only ever becomes a text node.
/** @import { Piece } from "../markdown.js" */

/**
 * @typedef {Node | string | false | null | undefined | Child[]} Child
 * @typedef {{ [Name in keyof HTMLElementEventMap as `on${Name}`]?: (event: HTMLElementEventMap[Name]) => void }} On
 * @typedef {On & Record<string, unknown>} Attributes
 * @typedef {HTMLElementTagNameMap & Record<string, HTMLElement>} Tags
 */

/**
 * `h("a.card", { href, onclick }, child, …)`. Attributes and children that are false or missing are left out.
 * @template {string} S @param {S} selector @param {Attributes} attributes @param {Child[]} children
 */
export function h(selector, attributes = {}, ...children) {
  const [tag = "", ...classes] = selector.split(".");
  const element = document.createElement(tag);
  if (classes.length > 0) element.classList.add(...classes);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name.slice(2), (event) => value(event));
    else if ((value ?? false) !== false) element.setAttribute(name, value === true ? "" : String(value));
  }
  append(element, children);
  return /** @type {Tags[S extends `${infer Tag}.${string}` ? Tag : S]} */ (element);
}

/** @param {Element} element @param {Child} child */
function append(element, child) {
  if (Array.isArray(child)) for (const each of child) append(element, each);
  else if (child) element.append(child);
}

const /** @type {WeakMap<Element, string>} */ shown = new WeakMap();

/**
 * Leaves the element alone while it would look the same, and with it the selection, focus and scroll position.
 * @param {Element} element @param {Child[]} children
 */
export function show(element, ...children) {
  const fresh = h("div", {}, children);
  const html = fresh.innerHTML;
  if (shown.get(element) === html) return false;
  shown.set(element, html);
  element.replaceChildren();
  append(element, [...fresh.childNodes]);
  return true;
}

/**
 * Gives a parent exactly these children, moving as few as it can.
 * @param {Element} parent @param {Element[]} children
 */
export function arrange(parent, children) {
  const wanted = new Set(children);
  for (const child of [...parent.children]) if (!wanted.has(child)) child.remove();
  let next = parent.firstElementChild;
  for (const child of children) {
    if (child === next) next = child.nextElementSibling;
    else parent.insertBefore(child, next);
  }
}

/**
 * Returns a function that makes a thing for a key once, and gives the same one from then on.
 * @template T @param {(key: string) => T} make @returns {(key: string) => T}
 */
export function remembered(make) {
  const /** @type {Map<string, T>} */ made = new Map();
  return (key) => {
    const thing = made.get(key) ?? make(key);
    made.set(key, thing);
    return thing;
  };
}

/** The selection, if it reaches into the element. @param {Element} element */
export function selectionIn(element) {
  const selection = getSelection();
  const range = selection && !selection.isCollapsed ? selection.getRangeAt(0) : undefined;
  return range?.intersectsNode(element) ? range : undefined;
}

/** @param {string} href @param {Child} children */
export function outwardLink(href, children) {
  if (!/^https?:\/\//i.test(href)) return h("span", {}, children);
  return h("a", { href, title: href, target: "_blank", rel: "noopener noreferrer" }, children);
}

/** The elements for markdown that the server has parsed. @param {Piece[]} pieces @returns {Child[]} */
export function build(pieces = []) {
  return pieces.map((piece) => {
    if (typeof piece === "string") return piece;
    const { tag, children, href = "", start, kind } = piece;
    if (tag === "a") return outwardLink(href, build(children));
    const isTask = tag === "li" && kind !== undefined;
    const box = isTask && h("span.box", { role: "img", "aria-label": kind === "done" ? "Done:" : "To do:" });
    const element = h(tag, { start, "data-kind": kind }, box, build(children));
    return tag === "table" ? h("div.wide", {}, element) : element;
  });
}
