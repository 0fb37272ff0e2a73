// Every element of the console is made here, and a string only ever becomes a text node or an attribute's value.

function build(element, classes, rest) {
  if (classes.length) element.setAttribute('class', classes.join(' '));
  const attributes = rest[0]?.constructor === Object ? rest.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith('on')) element.addEventListener(name.slice(2), value);
    else if (value !== null && value !== undefined && value !== false) element.setAttribute(name, value === true ? '' : value);
  }
  element.append(...present(rest));
  return element;
}

const present = children => children.flat(Infinity).filter(child => child || child === 0);

/** h('a.button', { href }, 'text', element, [more]) */
export function h(selector, ...rest) {
  const [tag, ...classes] = selector.split('.');
  return build(document.createElement(tag), classes, rest);
}

export function svg(selector, ...rest) {
  const [tag, ...classes] = selector.split('.');
  return build(document.createElementNS('http://www.w3.org/2000/svg', tag), classes, rest);
}

export function fill(element, ...children) {
  element.replaceChildren(...present(children));
  return element;
}

/**
 * Makes an element's content equal to the children, and touches only what differs, so that focus, selection and a click in
 * progress survive a refresh. An element that stays keeps its first listeners: give it a data-key that names all they depend on.
 */
export function update(element, ...children) {
  const wanted = present(children).map(child => (child instanceof Node ? child : new Text(child)));
  wanted.forEach((next, index) => {
    const old = element.childNodes[index];
    if (!old) element.append(next);
    else if (old === next) return;
    else if (next.parentNode === element) old.before(next);
    else if (old.nodeName !== next.nodeName || old.dataset?.key !== next.dataset?.key) old.replaceWith(next);
    else if (old instanceof Text) {
      if (old.data !== next.data) old.data = next.data;
    } else {
      for (const name of old.getAttributeNames()) if (!next.hasAttribute(name) && name !== 'aria-busy') old.removeAttribute(name);
      for (const { name, value } of next.attributes) if (old.getAttribute(name) !== value) old.setAttribute(name, value);
      update(old, [...next.childNodes]);
    }
  });
  while (element.childNodes.length > wanted.length) element.lastChild.remove();
}
