// The page's state is the query of its address. On each change the server draws the page again,
// and this script puts the new parts in place. It does no arithmetic on results.
"use strict";

const state = new URLSearchParams(location.search);
const one = (selector, within = document) => within.querySelector(selector);
const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const parsed = async (response) =>
  new DOMParser().parseFromString(await response.text(), "text/html");
const STOPPED = "The app did not answer. See the terminal that it was started in.";

let drawing = null;
let isStale = false;
let needsFrame = false;

/** Show the present state. One request is out at a time, so a drag never builds a queue. */
function refresh({ whole = false } = {}) {
  isStale = true;
  needsFrame ||= whole;
  notify(""); // "Saved" must not stand beside a later what-if
  document.body.setAttribute("aria-busy", "true");
  drawing ??= (async () => {
    try {
      while (isStale) {
        const whole = needsFrame;
        isStale = needsFrame = false;
        const fresh = one("#page", await parsed(await fetch(`/?${state}`)));
        if (!fresh) throw new Error(STOPPED);
        // New sliders would undo a move made since this request, and a new request is due anyway.
        const isNew = whole || frameOf(fresh) !== frameOf(document) || !frameOf(fresh);
        if (isNew && isStale) needsFrame = true;
        else show(fresh, isNew);
      }
      history.replaceState(null, "", `/?${state}`);
      document.body.removeAttribute("aria-busy");
      const facts = all(".facts div").map((fact) => fact.innerText.replaceAll("\n", " "));
      one("#spoken").textContent = facts.join(". ");
      drawPlot();
    } catch {
      notify(STOPPED); // the old numbers stay grayed out
    } finally {
      drawing = null;
    }
  })();
  return drawing;
}

const frameOf = (page) => one("[data-frame]", page)?.dataset.frame;

function show(fresh, whole) {
  const focused = document.activeElement.id;
  document.title = fresh.ownerDocument.title;
  if (whole) one("#page").replaceWith(fresh);
  for (const part of whole ? [] : all("[data-live]", fresh)) {
    const old = document.getElementById(part.id);
    if (old.innerHTML === part.innerHTML) continue;
    const top = old.scrollTop;
    old.replaceChildren(...part.childNodes);
    old.scrollTop = top;
  }
  document.getElementById(focused)?.focus({ preventScroll: true });
}

function notify(text) {
  one("#notice").hidden = !text;
  one("#notice p").textContent = text;
}

function forgetSliders() {
  for (const name of [...state.keys()]) if (name.startsWith("reduce:")) state.delete(name);
}

/** Call the server from a form or dialog. Return its answer, or else show its errors there. */
async function send(holder, address, options) {
  if (holder.hasAttribute("aria-busy")) return null;
  const refusal = one(".refusal", holder);
  holder.setAttribute("aria-busy", "true");
  refusal.textContent = "Working…";
  try {
    const response = await fetch(address, options);
    refusal.replaceChildren(response.ok ? "" : (one("#errors", await parsed(response)) ?? STOPPED));
    refusal.scrollIntoView({ block: "nearest" });
    return response.ok ? response : null;
  } catch {
    refusal.textContent = STOPPED;
    return null;
  } finally {
    holder.removeAttribute("aria-busy");
  }
}

const ACTIONS = {
  refresh: () => refresh({ whole: true }),
  dismiss: () => notify(""),
  close: (button) => button.closest("dialog").close(),
  reset() {
    forgetSliders();
    refresh({ whole: true });
  },
  async open({ dataset }) {
    const unusable = one(".slider :invalid");
    if (unusable && dataset.dialog === "save") return unusable.reportValidity();
    await drawing;
    const dialog = document.getElementById(dataset.dialog);
    one(".refusal", dialog)?.replaceChildren();
    dialog.showModal();
  },
  async download(button) {
    const { file } = button.dataset;
    const response = await send(button.closest("dialog"), `/report?${state}&file=${file}`);
    if (!response) return;
    const href = URL.createObjectURL(await response.blob());
    Object.assign(document.createElement("a"), { href, download: file }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  },
};

async function pick(control) {
  state.set(control.getAttribute("name"), control.getAttribute("value"));
  await refresh();
  for (const each of all("tr.picked, .mark[aria-pressed=true]")) {
    if (control.getAttribute("name") === "tributary") each.scrollIntoView({ block: "nearest" });
  }
}

document.addEventListener("click", ({ target }) => {
  const action = target.closest("[data-do]");
  const control =
    target.closest("button[name], svg [name]") ??
    target.closest("#tributaries tbody tr")?.querySelector("button");
  if (action) ACTIONS[action.dataset.do](action);
  else if (control) pick(control);
});

document.addEventListener("input", ({ target }) => {
  if (!target.closest(".slider") || !target.checkValidity()) return;
  const [range, number] = all("input", target.closest(".slider"));
  (target === range ? number : range).value = target.value;
  for (const each of all(".slider [name]:valid")) state.set(each.name, each.value);
  refresh();
});

document.addEventListener("change", ({ target }) => {
  if (target.matches(".slider :invalid")) target.reportValidity();
  if (!target.matches(".controls select")) return;
  if (target.name === "start") forgetSliders();
  else state.delete("sort"); // each pollutant has its own columns
  state.set(target.name, target.value);
  refresh({ whole: true });
});

// The table, the map and the tabs are one stop each for Tab, and the arrows move within them.
document.addEventListener("keydown", (event) => {
  const group = event.target.closest("[data-arrows]");
  if (!group || event.altKey || event.ctrlKey || event.metaKey) return;
  const items = all("[aria-pressed]", group);
  const at = items.indexOf(event.target);
  const moves = { ArrowUp: at - 1, ArrowLeft: at - 1, ArrowDown: at + 1, ArrowRight: at + 1 };
  const to = { ...moves, Home: 0, End: items.length - 1, Enter: at, " ": at }[event.key];
  if (to === undefined) return;
  event.preventDefault();
  items[to]?.focus();
  if (items[to]) pick(items[to]);
});

document.addEventListener("submit", async (event) => {
  event.preventDefault();
  const form = event.target;
  const body = new FormData(form);
  const response = await send(form, `/${form.dataset.post}?${state}`, { method: "POST", body });
  if (response) {
    const { notice, ...changes } = await response.json();
    forgetSliders();
    for (const [name, value] of Object.entries(changes)) state.set(name, value);
    await refresh({ whole: true });
    one("#start")?.focus();
    notify(notice);
  } else if (form.dataset.post === "save") {
    const reason = all(".refusal p", form).map((each) => each.textContent);
    await refresh(); // if the files have changed, this closes the dialog
    if (!form.isConnected) notify(reason.join(" "));
  }
});
