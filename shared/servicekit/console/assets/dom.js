// Builds elements. A string only ever becomes text, so nothing that a user wrote can be markup.

const isShown = (child) => child !== null && child !== undefined && child !== false && child !== "";
const flatten = (children) => children.flat(Infinity).filter(isShown);

/** h("a.quiet", { href, onclick, "aria-label": name }, "text", [more]). Properties are optional. */
export function h(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  const properties = children[0]?.constructor === Object ? children.shift() : {};
  for (const [name, value] of Object.entries(properties)) {
    if (value === null || value === undefined || value === false) continue;
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (name === "style") Object.assign(element.style, value);
    else element.setAttribute(name, value === true ? "" : value);
  }
  element.classList.add(...classes);
  element.append(...flatten(children));
  return element;
}

export function fill(element, ...children) {
  element.replaceChildren(...flatten(children));
  return element;
}

let lastId = 0;
export const newId = () => `element-${++lastId}`;
