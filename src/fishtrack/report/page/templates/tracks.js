// The tracks as they were made, and the corrections that rename them.
const data = JSON.parse(document.getElementById("playback").textContent);

function unpack(text, Kind) {
  const characters = atob(text);
  const bytes = new Uint8Array(characters.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = characters.charCodeAt(at);
  return new Kind(bytes.buffer);
}

// The index of the last of the sorted values that is at most `wanted`, or -1.
function findLast(values, wanted) {
  let low = 0, high = values.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (values[middle] <= wanted) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

const corrections = data.file.corrections;
const colours = new Map(data.fish.map((fish) => [fish.id, fish.colour]));

// One part of the tracks is held at a time. The first is in the page, and any others in files beside it.
const partStarts = data.parts.map(({ start }) => start);
const part = { held: 0, asked: 0 };
let frames, times, paths;

function holdPart(number, rows) {
  const steps = unpack(rows.steps, Uint32Array), points = unpack(rows.points, Uint16Array);
  let end = 0;
  [part.held, frames, times] = [number, unpack(rows.frames, Int32Array), unpack(rows.times, Float64Array)];
  paths = rows.fish.map(([id, count]) => {
    end += count;
    return { id, steps: steps.subarray(end - count, end), points: points.subarray(2 * (end - count), 2 * end) };
  });
}
holdPart(0, data.parts[0].rows);

// Each file calls this. A page on disk may run a script from beside it, but may not fetch.
function receivePart([key, number, rows]) {
  if (key === data.key && number === part.asked) holdPart(number, rows);
}

// Whether the tracks of this time are held. Its part is asked for, if it was not.
function reach(seconds) {
  const number = Math.max(findLast(partStarts, seconds), 0), { rows, file } = data.parts[number];
  if (number !== part.asked) {
    const notice = document.getElementById("missing");
    [part.asked, notice.hidden] = [number, true];
    if (rows) holdPart(number, rows);
    else if (number !== part.held) {
      const script = Object.assign(document.createElement("script"), { src: file });
      script.onload = script.onerror = () => {
        script.remove();
        if (part.asked === number) notice.hidden = part.held === number;
      };
      document.head.append(script);
    }
  }
  return number === part.held || (times[0] <= seconds && seconds <= times.at(-1));
}

// The id that an original track has in a frame, or null if it is deleted there.
function rename(id, frame) {
  for (const { action, frame: from, id: one, other_id: other } of corrections) {
    if (frame < from) continue;
    if (action === "delete" && id === one) return null;
    if (action !== "delete" && id === other) id = one;
    else if (action === "swap" && id === one) id = other;
  }
  return id;
}

// Each fish at a step, with its trail, newest point first. Points are shares of the view.
function listFish(step, trailSeconds) {
  const found = [];
  for (const path of paths) {
    const row = findLast(path.steps, step);
    const id = path.steps[row] === step ? rename(path.id, frames[step]) : null;
    if (id === null) continue;
    const trail = [];
    for (let back = 0; path.steps[row - back] === step - back; back++) {
      if (times[step] - times[step - back] > trailSeconds || rename(path.id, frames[step - back]) !== id) break;
      const [x, y] = path.points.subarray(2 * (row - back));
      trail.push(orient(x / 65535, y / 65535));
    }
    found.push({ id, trail });
  }
  return found;
}

function orient(x, y) {
  return [x, data.view.yUp ? 1 - y : y];
}

function toShares(x, y) {
  const { low, size } = data.view;
  return orient((x - low[0]) / size[0], (y - low[1]) / size[1]);
}
