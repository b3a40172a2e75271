// The page's behaviour: choosing a function and a stage, linking nodes with their source, and
// panning and zooming. A node and its token have the same `data-mark`.

const ZOOM_STEP = 1.25;
const LEAST_SCALE = 0.02;
const GREATEST_SCALE = 6;
/** A picture opens at a scale in this range, even if not all of it then fits. */
const LEAST_READABLE_SCALE = 0.6;
const GREATEST_OPENING_SCALE = 1.3;

/**
 * @param {ParentNode} parent
 * @param {string} selector
 * @returns {HTMLElement[]}
 */
function all(parent, selector) {
  return [...parent.querySelectorAll(selector)].map((it) => /** @type {HTMLElement} */ (it));
}

const [source] = all(document, "#source");
const [figures] = all(document, "#figures");
const [stages] = all(document, "#stages");
const chooser = /** @type {HTMLSelectElement} */ (document.querySelector("#functions"));
const sections = all(figures, "section");

/** The figure on show. */
let [figure] = all(figures, "figure");
/** Where its picture lies on its sheet. */
const view = { x: 0, y: 0, scale: 1 };

// Functions and stages

/**
 * Shows a function, at the stage with the same name as now if it has one.
 * @param {number} index
 */
function showFunction(index) {
  sections.forEach((section, at) => (section.hidden = at !== index));
  chooser.selectedIndex = index;
  const names = all(sections[index], "figure").map((it) => it.dataset.name ?? "");
  stages.replaceChildren(...names.map(stageButton));
  showStage(Math.max(0, names.indexOf(figure.dataset.name ?? "")));
  const [definition] = all(source, `[data-mark="${sections[index].dataset.definition}"]`);
  if (definition && !isInside(definition, source)) {
    source.scrollTop += definition.getBoundingClientRect().top - source.clientHeight / 4;
  }
}

/**
 * @param {string} name
 * @param {number} index
 */
function stageButton(name, index) {
  const button = document.createElement("button");
  button.textContent = name;
  button.addEventListener("click", () => showStage(index));
  return button;
}

/**
 * Shows a stage of the current function, if there is one with this index.
 * @param {number} index
 */
function showStage(index) {
  const next = all(sections[chooser.selectedIndex], "figure")[index];
  if (!next) return;
  figure.hidden = true;
  figure = next;
  figure.hidden = false;
  all(stages, "button").forEach((button, at) => (button.ariaCurrent = String(at === index)));
  history.replaceState(null, "", `#${encodeURIComponent(chooser.value)}/${index}`);

  const drawn = marksIn(figure);
  for (const token of all(source, "[data-mark]")) {
    token.classList.toggle("linked", drawn.has(token.dataset.mark));
  }
  point(null);
  fit(LEAST_READABLE_SCALE);
}

/** @param {number} distance */
function stepStage(distance) {
  showStage(all(sections[chooser.selectedIndex], "figure").indexOf(figure) + distance);
}

/** Shows what the address names after its `#`. */
function followAddress() {
  const [name, stage] = location.hash.slice(1).split("/");
  const names = [...chooser.options].map((option) => encodeURIComponent(option.value));
  showFunction(Math.max(0, names.indexOf(name)));
  showStage(Number(stage));
}

// Linking

/** @param {Element} parent */
function marksIn(parent) {
  return new Set(all(parent, "[data-mark]").map((it) => it.dataset.mark));
}

/**
 * Marks what is pointed at, and all that stands for the same source. A line of source stands for
 * all its tokens.
 * @param {EventTarget | null} target
 */
function point(target) {
  all(document, ".marked").forEach((it) => it.classList.remove("marked"));
  const pointed = target instanceof Element && target.closest(".linked, .line, .row, .shape");
  if (!pointed) return;
  const own = pointed.getAttribute("data-mark");
  const marks = own ? new Set([own]) : marksIn(pointed);
  const related = [...all(source, ".linked"), ...all(figure, "[data-mark]")];
  related.filter((it) => marks.has(it.dataset.mark)).forEach((it) => it.classList.add("marked"));
  if (figure.contains(pointed)) {
    const shape = pointed.closest(".shape")?.getAttribute("data-shape");
    all(figure, `[data-ends~="${shape}"]`).forEach((edge) => edge.classList.add("marked"));
    source.querySelector(".marked")?.scrollIntoView({ block: "nearest", inline: "nearest" });
  }
}

/**
 * @param {Element} inner
 * @param {Element} outer
 */
function isInside(inner, outer) {
  const [a, b] = [inner.getBoundingClientRect(), outer.getBoundingClientRect()];
  return a.top >= b.top && a.bottom <= b.bottom && a.left >= b.left && a.right <= b.right;
}

// Panning and zooming

function sheetBounds() {
  return all(figure, ".sheet")[0].getBoundingClientRect();
}

/**
 * @param {number} right
 * @param {number} down
 */
function pan(right, down) {
  view.x += right;
  view.y += down;
  const transform = `translate(${view.x}px, ${view.y}px) scale(${view.scale})`;
  figure.querySelector("svg")?.style.setProperty("transform", transform);
}

/**
 * Scales the picture about a point of the sheet, by default its middle.
 * @param {number} factor
 */
function zoom(factor, x = sheetBounds().width / 2, y = sheetBounds().height / 2) {
  const scale = Math.min(GREATEST_SCALE, Math.max(LEAST_SCALE, view.scale * factor));
  const growth = scale / view.scale - 1;
  view.scale = scale;
  pan((view.x - x) * growth, (view.y - y) * growth);
}

/**
 * Shows the whole picture, or its top if the scale would be too small.
 * @param {number} leastScale
 */
function fit(leastScale) {
  const picture = figure.querySelector("svg")?.viewBox.baseVal;
  if (!picture) return;
  const sheet = sheetBounds();
  const whole = Math.min(sheet.width / picture.width, sheet.height / picture.height);
  view.scale = Math.max(leastScale, Math.min(whole, GREATEST_OPENING_SCALE));
  view.x = (sheet.width - picture.width * view.scale) / 2;
  view.y = Math.max(0, (sheet.height - picture.height * view.scale) / 2);
  pan(0, 0);
}

/** Brings the first marked node to the middle of the sheet. */
function centreMarked() {
  const node = figure.querySelector(".marked")?.getBoundingClientRect();
  if (!node) return;
  const sheet = sheetBounds();
  const right = sheet.left + sheet.right - node.left - node.right;
  pan(right / 2, (sheet.top + sheet.bottom - node.top - node.bottom) / 2);
}

/** @param {WheelEvent} event */
function turnWheel(event) {
  event.preventDefault();
  const sheet = sheetBounds();
  const notches = event.deltaY / (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 100 : 3);
  zoom(ZOOM_STEP ** -notches, event.clientX - sheet.left, event.clientY - sheet.top);
}

/** @param {PointerEvent} press */
function startDrag(press) {
  let last = press;
  const dragging = new AbortController();
  const { signal } = dragging;
  /** @param {PointerEvent} move */
  const follow = (move) => {
    pan(move.clientX - last.clientX, move.clientY - last.clientY);
    last = move;
  };
  addEventListener("pointermove", follow, { signal });
  addEventListener("pointerup", () => dragging.abort(), { signal });
  addEventListener("pointercancel", () => dragging.abort(), { signal });
}

// Events

/** @type {Record<string, () => void>} */
const keys = {
  ArrowLeft: () => stepStage(-1),
  ArrowRight: () => stepStage(1),
  "+": () => zoom(ZOOM_STEP),
  "-": () => zoom(1 / ZOOM_STEP),
  0: () => fit(LEAST_SCALE),
};

addEventListener("keydown", (event) => {
  const isPlain = !event.ctrlKey && !event.metaKey && !event.altKey;
  if (isPlain && event.target !== chooser) keys[event.key]?.();
});
addEventListener("pointerover", (event) => point(event.target));
addEventListener("resize", () => fit(LEAST_READABLE_SCALE));
addEventListener("hashchange", followAddress);
document.querySelector("#zoom-in")?.addEventListener("click", keys["+"]);
document.querySelector("#zoom-out")?.addEventListener("click", keys["-"]);
document.querySelector("#fit")?.addEventListener("click", keys[0]);
chooser.addEventListener("change", () => showFunction(chooser.selectedIndex));
source.addEventListener("click", centreMarked);
figures.addEventListener("wheel", turnWheel, { passive: false });
figures.addEventListener("pointerdown", (event) => event.button === 0 && startDrag(event));

chooser.append(...sections.map((section) => new Option(section.dataset.name)));
followAddress();
