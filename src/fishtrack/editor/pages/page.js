// Small helpers for the page's elements. Users' text only ever goes into textContent or value.

export const $ = (id) => document.getElementById(id);

let messageTimer;

/** Show a sentence over the frame for a while. */
export function say(sentence) {
  $("message").textContent = sentence;
  $("message").hidden = !sentence;
  clearTimeout(messageTimer);
  messageTimer = setTimeout(() => ($("message").hidden = true), 8000);
}

/** Cover the page for good. The first reason stands. */
export function end(title, sentence, command = "") {
  if ($("end").open) return;
  [title, sentence, command].forEach((text, at) => ($("end").children[at].textContent = text));
  $("end").onclose = () => $("end").showModal();
  $("end").showModal();
}

/** One copy of a template for each item. Rows are reused, so that typing keeps its focus. */
export function fillList(list, template, items, fill) {
  while (list.children.length > items.length) list.lastElementChild.remove();
  while (list.children.length < items.length) list.append(template.content.cloneNode(true));
  items.forEach((item, at) => fill(list.children[at], item));
}

/** Runs an async `task` one at a time. Calls that come meanwhile lead to one more run. */
export function oneAtATime(task) {
  let running = null;
  let isWanted = false;
  async function run() {
    let failure = null;
    while (isWanted) {
      isWanted = false;
      await task().catch((error) => (failure ??= error));
    }
    running = null;
    if (failure) throw failure;
  }
  return () => {
    isWanted = true;
    return (running ??= run());
  };
}

/** Disable a button while its slow task runs. */
export async function whileBusy(button, text, task) {
  const usual = button.textContent;
  Object.assign(button, { textContent: text, disabled: true });
  try {
    await task();
  } finally {
    Object.assign(button, { textContent: usual, disabled: false });
  }
}

/** `keys` maps names such as "r", "Enter" and "Ctrl+z" to actions. One that returns false passes. */
export function onKeys(keys) {
  addEventListener("keydown", (event) => {
    const { target, key } = event;
    const isTyping = target.matches("select, input:not([type=checkbox], [type=range])");
    const isItsOwn =
      (target.matches("button, summary, input") && [" ", "Enter"].includes(key)) ||
      (target.matches("input") && key.startsWith("Arrow"));
    if (event.defaultPrevented || isTyping || isItsOwn || document.querySelector("dialog[open]")) return;
    const isCommand = (event.ctrlKey || event.metaKey) && !event.altKey;
    const action = keys[(isCommand ? "Ctrl+" : "") + (key.length === 1 ? key.toLowerCase() : key)];
    if (action && action(event) !== false) event.preventDefault();
  });
}

export const count = (number, noun) => `${number} ${noun}${number === 1 ? "" : "s"}`;

$("show-keys").onclick = () => $("keys").showModal();
onKeys({ "?": $("show-keys").onclick });
