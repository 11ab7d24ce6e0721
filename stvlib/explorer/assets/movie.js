// An evolution, with its slider.

const SECONDS = 6; // that a whole run takes to play
let player = null;

function showFrame() {
  const movie = movies[$("movie").selectedIndex];
  const at = $("time").valueAsNumber;
  const traces = (frame, line) => frame.y.map((y, i) => (
    { x: array(frame.x), y: array(y), mode: "lines", line: { color: COLOURS[i], ...line } }));
  const [low, high] = movie.range;
  const margin = 0.05 * (high - low);
  $("clock").textContent = `t = ${digits(movie.times[at], 6)}`;
  const start = traces(movie.frames[0], { width: 1, dash: "dot" });
  draw("frame", [...start, ...traces(movie.frames[at], { width: 2 })], { title: "x" },
    { title: movie.fields.join(", "), range: margin ? [low - margin, high + margin] : undefined },
    { uirevision: $("movie").value });
}

function pause() {
  clearInterval(player);
  player = null;
  $("play").textContent = "Play";
}

function play() {
  const slider = $("time");
  if (slider.value === slider.max) slider.value = 0;
  $("play").textContent = "Pause";
  player = setInterval(() => {
    slider.stepUp();
    showFrame();
    if (slider.value === slider.max) pause();
  }, Math.min(500, (1000 * SECONDS) / slider.max));
  showFrame();
}

function chooseMovie() {
  const movie = movies[$("movie").selectedIndex];
  pause();
  Object.assign($("time"), { max: movie.frames.length - 1, value: 0 });
  $("caveats").replaceChildren(...movie.caveats.map((text) => badge(text, "bad")));
  const start = legendEntry("┈", "inherit", "at the start");
  $("movie-legend").replaceChildren(...fieldLegend(movie.fields), start);
  showFrame();
}

function startMovies() {
  $("movie").append(...movies.map((movie, i) => new Option(movie.label, i)));
  $("movie").onchange = chooseMovie;
  $("play").onclick = () => (player === null ? play() : pause());
  $("time").oninput = () => {
    pause();
    showFrame();
  };
  chooseMovie();
}
