// Zooms and pans the map. The server draws it, and what it shows is in its address;
// this only chooses which part is in sight.

const STEP = 1.5;
const CLOSEST = 20; // in pixels to a unit of the drawing, at which all names have room
const DRAG_PX = 4;

let frame; // the box that holds the whole drawing
let camera = null; // the box in sight, or null for the frame
let opened;

const map = () => document.getElementById("map");
const sight = () => camera ?? frame;

function scale() {
  const { width, height } = map().getBoundingClientRect();
  return Math.min(width / sight().width, height / sight().height);
}

function show() {
  const svg = map();
  const { x, y, width, height } = sight();
  svg.setAttribute("viewBox", `${x} ${y} ${width} ${height}`);
  const now = scale();
  svg.style.setProperty("--scale", now);
  for (const name of svg.querySelectorAll("[data-scale]")) name.classList.toggle("crowded", name.dataset.scale > now);
}

// adoptMap takes over a drawing that the server has sent. It reports whether that is of another community.
export function adoptMap() {
  const svg = map();
  if (!svg) return false;
  const { x, y, width, height } = svg.viewBox.baseVal;
  const another = svg.dataset.opened !== opened;
  frame = { x, y, width, height };
  opened = svg.dataset.opened;
  if (another) camera = null;
  show();
  return another;
}

// zoom keeps a point of the window where it is, or else the centre of the map.
function zoom(factor, point) {
  const { x, y, width, height } = sight();
  factor = Math.max(Math.min(factor, CLOSEST / scale()), width / (3 * frame.width));
  const at = point
    ? new DOMPoint(point.x, point.y).matrixTransform(map().getScreenCTM().inverse())
    : { x: x + width / 2, y: y + height / 2 };
  camera = {
    x: at.x - (at.x - x) / factor,
    y: at.y - (at.y - y) / factor,
    width: width / factor,
    height: height / factor,
  };
  show();
}

function pan(right, down) {
  camera = { ...sight(), x: sight().x - right / scale(), y: sight().y - down / scale() };
  show();
}

function fit() {
  camera = null;
  show();
}

const actions = {
  in: () => zoom(STEP),
  out: () => zoom(1 / STEP),
  fit,
  "+": () => zoom(STEP),
  "=": () => zoom(STEP),
  "-": () => zoom(1 / STEP),
  0: fit,
  ArrowLeft: () => pan(60, 0),
  ArrowRight: () => pan(-60, 0),
  ArrowUp: () => pan(0, 60),
  ArrowDown: () => pan(0, -60),
};

const onMap = (event) => event.target.closest?.("#map");

document.addEventListener("keydown", (event) => {
  if (!onMap(event) || !actions[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  actions[event.key]();
});

if (location.pathname.endsWith("/map")) {
  // Only here, since a listener that may cancel the wheel slows all scrolling.
  document.addEventListener("wheel", (event) => {
    if (!onMap(event)) return;
    event.preventDefault();
    zoom(STEP ** (-Math.sign(event.deltaY) * Math.min(Math.abs(event.deltaY) / 100, 1)), event);
  }, { passive: false });
}

const pointers = new Map(); // the last place of each that is down
let dragged = false;

document.addEventListener("pointerdown", (event) => {
  if (pointers.size === 0) dragged = false;
  if (onMap(event) && event.button === 0) pointers.set(event.pointerId, { x: event.x, y: event.y });
});

document.addEventListener("pointermove", ({ pointerId, x, y }) => {
  const last = pointers.get(pointerId);
  if (!last || !map() || (!dragged && Math.hypot(x - last.x, y - last.y) < DRAG_PX)) return;
  dragged = true;
  const other = [...pointers.values()].find((place) => place !== last);
  if (other) {
    const apart = (place) => Math.max(1, Math.hypot(place.x - other.x, place.y - other.y));
    zoom(apart({ x, y }) / apart(last), other);
  } else {
    pan(x - last.x, y - last.y);
  }
  pointers.set(pointerId, { x, y });
});

for (const type of ["pointerup", "pointercancel"]) {
  document.addEventListener(type, ({ pointerId }) => pointers.delete(pointerId));
}

document.addEventListener("dragstart", (event) => onMap(event) && event.preventDefault());

// This captures, so that the end of a drag is not taken for a click on a disc.
document.addEventListener("click", (event) => {
  if (dragged && onMap(event)) event.preventDefault();
  actions[event.target.closest("[data-zoom]")?.dataset.zoom]?.();
}, true);

addEventListener("resize", () => map() && show());
