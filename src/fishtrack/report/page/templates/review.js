// Steps through the doubtful moments, and keeps the corrections.
const AROUND_S = 0.75, SLOW_RATE = 0.25;
const QUESTIONS = {
  swap: (one, other) => `Did fish ${one} and ${other} trade ids?`,
  meeting: (one, other) => `Did fish ${one} and ${other} trade ids as they met?`,
  gap: (one) => `Is fish ${one} the same one as before it went unseen?`,
  break: (one) => `Track ${one} starts or ends here. Is it part of another, or no fish?`,
};
const pickers = [element("first"), element("second")];
let place = -1;
let saved = JSON.stringify(corrections);

function choose(...ids) {
  ids.forEach((id, at) => id !== null && (pickers[at].value = id));
  player.chosen = pickers.map((picker) => Number(picker.value));
  refresh();
}

// While a moment is replayed, corrections start at that moment; otherwise at the frame shown, if its tracks are held.
function getFrame() {
  if (player.loop) return data.doubts[place].frame;
  return player.hasTracks ? (frames[Math.max(player.step, 0)] ?? 0) : null;
}

function visit(wanted) {
  if (wanted < 0 || wanted >= data.doubts.length) return;
  place = wanted;
  const { frame, time_s: time, kind, id, other_id: other, doubt, x, y, at_stake_s: stake } = data.doubts[place];
  const ids = [id, other].map((each) => (each === null ? null : rename(each, frame)));
  const worth = stake ? ` At stake: ${stake < 0.1 ? "under 0.1" : stake.toFixed(1)} s.` : "";
  const chance = doubt === null ? "" : ` Doubt: ${Math.round(100 * doubt)}%.${worth}`;
  const question = ids[0] === null ? "This track is deleted." : QUESTIONS[kind](...ids);
  element("question").textContent = `${place + 1} of ${data.doubts.length}, at ${spellTime(time)}. ${question}${chance}`;
  player.spot = toShares(x, y);
  player.loop = [time - AROUND_S, time + AROUND_S];
  player.seek(player.loop[0]);
  player.play(SLOW_RATE);
  choose(...ids);
}

function correct(action, frame) {
  if (frame === null) return;
  const [id, other] = player.chosen;
  corrections.push({ action, frame, id, other_id: action === "delete" ? null : other });
  refresh();
}

// The gallery is sure of the two again where a doubt ends, so a swap of that moment ends there too.
function swap() {
  const { frame, end_frame: end, id, other_id: other } = player.loop ? data.doubts[place] : {};
  const isOfDoubt = end && [id, other].every((each) => player.chosen.includes(rename(each, frame)));
  correct("swap", getFrame());
  if (isOfDoubt && end <= data.lastFrame) correct("swap", end);
}

function describe({ action, frame, id, other_id: other }) {
  const what = { swap: `Swap ${id} and ${other}`, join: `Join ${other} to ${id}`, delete: `Delete ${id}` }[action];
  return frame > 0 ? `${what} from frame ${frame}` : what;
}

function refresh() {
  const items = corrections.map((each) => Object.assign(document.createElement("li"), { textContent: describe(each) }));
  element("applied").replaceChildren(...items);
  element("swap").disabled = element("join").disabled = player.chosen[0] === player.chosen[1];
  element("undo").disabled = !corrections.length;
  element("save").disabled = !corrections.length && saved === "[]";
  element("previous").disabled = place <= 0;
  element("next").disabled = place + 1 >= data.doubts.length;
}

function save() {
  const file = new Blob([JSON.stringify(data.file, null, 1)], { type: "application/json" });
  const link = { href: URL.createObjectURL(file), download: `${data.name}.corrections.json` };
  Object.assign(document.createElement("a"), link).click();
  saved = JSON.stringify(corrections);
}

function chooseNearest({ offsetX, offsetY, target }) {
  const measure = ({ trail: [[x, y]] }) => Math.hypot(x * target.clientWidth - offsetX, y * target.clientHeight - offsetY);
  const [nearest] = [...player.shown].sort((one, other) => measure(one) - measure(other));
  player.spot = null;
  if (nearest && nearest.id !== player.chosen[0]) choose(nearest.id, player.chosen[0]);
}

const ACTIONS = {
  previous: ["p", () => visit(place - 1)],
  next: ["n", () => visit(place + 1)],
  swap: ["s", swap],
  join: ["j", () => correct("join", 0)],
  delete: ["d", () => correct("delete", 0)],
  cut: ["x", () => correct("delete", getFrame())],
  undo: ["u", () => refresh(corrections.pop())],
  save: [null, save],
};
const KEYS = { " ": () => player.toggle(), ArrowLeft: () => player.nudge(-1), ArrowRight: () => player.nudge(1) };
for (const [name, [key, act]] of Object.entries(ACTIONS)) {
  element(name).onclick = act;
  if (key && data.fish.length) KEYS[key] = () => element(name).click();
}
addEventListener("keydown", (event) => {
  const { top, bottom } = element("screen").getBoundingClientRect();
  const isMeant = bottom > 0 && top < innerHeight && !(event.ctrlKey || event.metaKey || event.altKey);
  const act = KEYS[event.key.length > 1 ? event.key : event.key.toLowerCase()];
  if (!isMeant || !act) return;
  event.preventDefault();
  act();
});
addEventListener("beforeunload", (event) => JSON.stringify(corrections) !== saved && event.preventDefault());
for (const picker of pickers) {
  for (const { id } of data.fish) picker.add(new Option(id));
  picker.onchange = () => choose();
}
element("screen").onclick = chooseNearest;
element("question").textContent = data.doubts.length
  ? `Moments to look at, the most at stake first: ${data.doubts.length}.`
  : "There is no doubtful moment to look at.";
player.onDraw = () => (element("from").textContent = `from frame ${getFrame() ?? "…"}`);
choose(...data.fish.slice(0, 2).map(({ id }) => id));
