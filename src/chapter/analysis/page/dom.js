// What every page's script needs. Text reaches the document only as text nodes.

const byId = (id) => document.getElementById(id);

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

const html = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);

// A button that is `disabled` would lose the focus.
const enable = (button, isEnabled) => button.setAttribute("aria-disabled", !isEnabled);

function onPress(button, action) {
  button.addEventListener("click", () => button.getAttribute("aria-disabled") === "true" || action());
  return button;
}

// For an element that is no button, and acts as one.
function onPick(node, action) {
  node.addEventListener("click", action);
  node.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" && event.key !== " ") return;
    event.preventDefault();
    action();
  });
}

// Replaces the children of `parent`. The focus goes to the new element with the same `data-key`, or
// else to the first with the same `data-group`.
function redraw(parent, ...children) {
  const { key, group } = parent.contains(document.activeElement) ? document.activeElement.dataset : {};
  parent.replaceChildren(...children);
  const heir = parent.querySelector(`[data-key="${key}"]`) ?? parent.querySelector(`[data-group="${group}"]`);
  heir?.focus({ preventScroll: true });
}

// The buttons of one thread, from a text and an action each. With no action a button is disabled.
function threadButtons(thread, choices) {
  return choices.map(([text, action], at) => {
    const button = html("button", { "data-key": `${thread}-${at}`, "data-group": thread }, text);
    enable(button, Boolean(action));
    return onPress(button, action);
  });
}

const badge = (thread) => html("b", { class: `thread t${thread % 4}` }, `T${thread}`);
