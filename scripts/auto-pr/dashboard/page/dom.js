// Every element is made here, and a string only ever becomes a text node.

/** `h("a.card", { href, onclick }, child, …)`. Attributes and children that are false or missing are left out. */
export function h(selector, attributes = {}, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  if (classes.length > 0) element.classList.add(...classes);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name.slice(2), value);
    else if (isPresent(value)) element.setAttribute(name, value === true ? "" : value);
  }
  return fill(element, children);
}

export function fill(element, ...children) {
  element.replaceChildren();
  for (const child of children.flat(Number.POSITIVE_INFINITY)) if (isPresent(child)) element.append(child);
  return element;
}

const shown = new WeakMap();

/** Leaves the element alone while `data` is the same, and with it the selection, focus and scroll position. */
export function show(element, data, render) {
  const signs = JSON.stringify(data ?? null);
  if (shown.get(element) === signs) return false;
  shown.set(element, signs);
  fill(element, render(data));
  return true;
}

/** Gives a parent exactly these children, moving as few as it can. */
export function arrange(parent, children) {
  const wanted = new Set(children);
  for (const child of [...parent.children]) if (!wanted.has(child)) child.remove();
  let next = parent.firstElementChild;
  for (const child of children) {
    if (child === next) next = next.nextElementSibling;
    else parent.insertBefore(child, next);
  }
}

/** Returns a function that makes an element for a key once, and gives the same one from then on. */
export function remembered(make) {
  const made = new Map();
  return (key) => made.get(key) ?? made.set(key, make(key)).get(key);
}

export function hasSelection(element) {
  const selection = getSelection();
  return !selection.isCollapsed && selection.getRangeAt(0).intersectsNode(element);
}

export function outwardLink(href, ...children) {
  if (!/^https?:\/\//i.test(href)) return h("span", {}, children);
  return h("a", { href, title: href, target: "_blank", rel: "noopener noreferrer" }, children);
}

/** The elements for markdown that the server has parsed. */
export function build(pieces = []) {
  return pieces.map((piece) => {
    if (typeof piece === "string") return piece;
    const { tag, children, href, start, kind } = piece;
    if (tag === "a") return outwardLink(href, build(children));
    const isTask = tag === "li" && kind !== undefined;
    const box = isTask && h("span.box", { role: "img", "aria-label": kind === "done" ? "Done:" : "To do:" });
    const element = h(tag, { start, "data-kind": kind }, box, build(children));
    return tag === "table" ? h("div.wide", {}, element) : element;
  });
}

function isPresent(value) {
  return value !== undefined && value !== null && value !== false;
}
