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

const frames = unpack(data.frames, Int32Array);
const times = unpack(data.times, Float64Array);
const corrections = data.file.corrections;
const colours = new Map(data.fish.map((fish) => [fish.id, fish.colour]));
const paths = (() => {
  const steps = unpack(data.steps, Uint32Array), points = unpack(data.points, Uint16Array);
  let end = 0;
  return data.fish.map(({ id, rows }) => {
    end += rows;
    return { id, steps: steps.subarray(end - rows, end), points: points.subarray(2 * (end - rows), 2 * end) };
  });
})();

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
