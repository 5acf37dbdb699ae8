// Brings a part of the page up to date in place, so that a click, the focus or a selection survives.

export function patch(element, html) {
  const fresh = document.createElement("template");
  fresh.innerHTML = html;
  patchChildren(element, fresh.content);
}

function patchChildren(parent, freshParent) {
  const wanted = [...freshParent.childNodes];
  wanted.forEach((fresh, index) => {
    const present = parent.childNodes[index];
    if (!present) parent.append(fresh);
    // A node with another id is another press or alarm: a click begun on the old one must not land on it.
    else if (present.nodeName !== fresh.nodeName || present.id !== fresh.id) present.replaceWith(fresh);
    else if (!present.isEqualNode(fresh)) patchNode(present, fresh);
  });
  while (parent.childNodes.length > wanted.length) parent.lastChild.remove();
}

function patchNode(present, fresh) {
  if (present.nodeType !== Node.ELEMENT_NODE) {
    present.nodeValue = fresh.nodeValue;
    return;
  }
  for (const name of present.getAttributeNames()) {
    if (!fresh.hasAttribute(name)) present.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (present.getAttribute(name) !== value) present.setAttribute(name, value);
  }
  patchChildren(present, fresh);
}
