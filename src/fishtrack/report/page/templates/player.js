// Plays the video, or a clock in its place, and draws the fish over it.
const element = (id) => document.getElementById(id);
const TRAIL_S = 1;
const stepSeconds = times.length > 1 ? (times.at(-1) - times[0]) / (times.length - 1) : 1;

// As much of a video element as the player uses.
class Clock {
  paused = true;
  playbackRate = 1;
  duration = data.end;
  #seconds = partStarts[0];
  #read = performance.now();
  get currentTime() {
    const now = performance.now();
    if (!this.paused) this.#seconds += ((now - this.#read) / 1000) * this.playbackRate;
    this.#read = now;
    if (this.#seconds >= this.duration) [this.#seconds, this.paused] = [this.duration, true];
    return this.#seconds;
  }
  set currentTime(seconds) {
    [this.#seconds, this.#read] = [seconds, performance.now()];
  }
  async play() {
    this.currentTime = this.currentTime < this.duration ? this.currentTime : 0;
    this.paused = false;
  }
  pause() {
    this.paused = true;
  }
}

// The preview, which begins where the analysis does, under the recording's own times.
class Film {
  video = element("video");
  get currentTime() { return this.video.currentTime + data.videoStart; }
  set currentTime(seconds) { this.video.currentTime = Math.max(0, seconds - data.videoStart); }
  get duration() { return this.video.duration + data.videoStart; }
  get paused() { return this.video.paused; }
  get seeking() { return this.video.seeking; }
  set playbackRate(rate) { this.video.playbackRate = rate; }
  play() { return this.video.play(); }
  pause() { this.video.pause(); }
}

const player = {
  source: element("video") ? new Film() : new Clock(),
  loop: null, // the start and end of a moment that is played again and again
  spot: null, // where the close view looks, if not at the chosen fish
  chosen: [],
  shown: [],
  onDraw() {},

  get hasTracks() {
    return reach(this.source.currentTime + 1e-4);
  },
  get step() {
    return findLast(times, this.source.currentTime + 1e-4);
  },
  seek(seconds) {
    // Just into the frame, so that rounding cannot show the one before.
    this.source.currentTime = Math.max(0, seconds) + 0.1 / data.fps;
  },
  play(rate = Number(element("rate").value)) {
    this.source.playbackRate = element("rate").value = rate;
    this.source.play().catch(() => {}); // a pause may overtake it
  },
  stop() {
    this.loop = null;
    this.source.pause();
  },
  toggle() {
    if (this.source.paused) this.play();
    else this.stop();
  },
  nudge(steps) {
    this.stop();
    if (this.hasTracks) this.seek(times[Math.max(0, Math.min(this.step + steps, times.length - 1))] ?? 0);
  },
};

// Draws the part of the view that starts at `corner` and has this `extent`, both as shares.
function paint(canvas, corner, extent) {
  const pen = canvas.getContext("2d");
  const place = ([x, y]) => [((x - corner[0]) / extent[0]) * canvas.width, ((y - corner[1]) / extent[1]) * canvas.height];
  pen.fillStyle = "#404040";
  pen.fillRect(0, 0, canvas.width, canvas.height);
  if (player.source.video?.videoWidth) {
    pen.drawImage(player.source.video, ...place([0, 0]), canvas.width / extent[0], canvas.height / extent[1]);
  }
  const label = player.shown.length > 30 && extent[0] === 1 ? 12 : 20; // a plate is crowded
  pen.font = `bold ${label}px system-ui, sans-serif`;
  pen.lineJoin = "round";
  for (const { id, trail } of player.shown) {
    const [x, y] = place(trail[0]);
    pen.strokeStyle = pen.fillStyle = colours.get(id);
    pen.lineWidth = player.chosen.includes(id) ? 4 : 2;
    pen.beginPath();
    for (const point of trail) pen.lineTo(...place(point));
    pen.stroke();
    pen.beginPath();
    pen.arc(x, y, label / 4, 0, 7);
    pen.fill();
    pen.fillRect(x + 9, y - 10 - label, pen.measureText(id).width + 8, label + 2);
    [pen.strokeStyle, pen.fillStyle, pen.lineWidth] = ["black", "white", 3];
    pen.strokeText(id, x + 13, y - 12);
    pen.fillText(id, x + 13, y - 12);
  }
}

function paintCloseup() {
  const canvas = element("closeup"), [width, height] = data.view.size;
  const centre = player.spot ?? player.shown.find(({ id }) => id === player.chosen[0])?.trail[0] ?? [0.5, 0.5];
  const across = Math.min(6 * data.bodyLength || width, width);
  const extent = [across / width, (across * canvas.height) / canvas.width / height];
  paint(canvas, centre.map((at, axis) => at - extent[axis] / 2), extent);
}

function spellTime(seconds) {
  return `${Math.floor(seconds / 60)}:${(seconds % 60).toFixed(1).padStart(4, "0")}`;
}

function draw() {
  requestAnimationFrame(draw);
  const { source, loop } = player;
  if (source.seeking) return;
  if (loop && (source.currentTime > loop[1] || source.paused)) {
    player.seek(loop[0]);
    player.play();
  }
  const { hasTracks, step } = player, now = source.currentTime;
  player.shown = hasTracks && now - times[step] < 2 * stepSeconds ? listFish(step, TRAIL_S) : [];
  paint(element("screen"), [0, 0], [1, 1]);
  paintCloseup();
  Object.assign(element("scrub"), { min: data.videoStart, max: source.duration || 0, value: now });
  element("clock").textContent = spellTime(now);
  element("play").firstChild.textContent = source.paused ? "Play " : "Pause ";
  player.onDraw();
}

function doWithoutVideo() {
  player.source = new Clock();
  element("trouble").textContent = "The video cannot be played here. Keep preview.mp4 beside this page.";
}

const zoom = 1000 / Math.max(...data.view.size);
[element("screen").width, element("screen").height] = data.view.size.map((side) => Math.round(side * zoom));
if (player.source.video?.error) doWithoutVideo();
element("video")?.addEventListener("error", doWithoutVideo);
element("play").onclick = () => player.toggle();
element("rate").onchange = ({ target }) => (player.source.playbackRate = Number(target.value));
element("scrub").oninput = ({ target }) => {
  player.loop = null;
  player.seek(Number(target.value));
};
for (const button of document.querySelectorAll("[data-seek]")) {
  button.onclick = () => {
    const { seek, x, y } = button.dataset;
    player.stop();
    player.seek(Number(seek));
    player.spot = x ? toShares(Number(x), Number(y)) : null;
    element("review").scrollIntoView();
    element("play").focus({ preventScroll: true });
  };
}
requestAnimationFrame(draw);
