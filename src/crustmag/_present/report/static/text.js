// Numbers and users' text on their way into the page. Text is never parsed as markup.

const byId = (id) => document.getElementById(id);

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter((child) => child != null && child !== false));
  return made;
}

const BLANK = "–";

function fixed(value, digits) {
  if (!Number.isFinite(value)) return BLANK;
  const text = value.toFixed(digits);
  return Number(text) === 0 ? text.replace("-", "") : text.replace("-", "−");
}

const signed = (value, digits) =>
  (Number(value?.toFixed(digits)) > 0 ? "+" : "") + fixed(value, digits);

const rounded = (value, figures = 3) =>
  Number.isFinite(value) ? String(Number(value.toPrecision(figures))).replace("-", "−") : BLANK;

// Plotly reads a few HTML tags in every label.
const plotText = (text) =>
  String(text).replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

// For a search that overlooks case and accents.
const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

// As in crustmag's own tables, an apostrophe keeps a spreadsheet from running text as a formula.
function csvCell(value) {
  if (typeof value !== "string") return value ?? "";
  const safe = /^['\s]*[-+=@#＝＋－＠]/.test(value) ? `'${value}` : value;
  return `"${safe.replaceAll('"', '""')}"`;
}

const CLASSES = {
  archean: ["Archean", "#c2477f"],
  early_proterozoic: ["Early Proterozoic", "#e8836b"],
  mid_proterozoic: ["Middle Proterozoic", "#f3b562"],
  late_proterozoic: ["Late Proterozoic", "#f7e3a1"],
  phanerozoic: ["Phanerozoic", "#b4d3a8"],
  arc: ["Arc or margin", "#5da397"],
  oceanic: ["Oceanic", "#dbe9f3"],
  plateau: ["Plateau", "#8298cc"],
  fixed: ["Fixed VIS", "#9a948c"],
  added: ["Added VIS", "#7a4f9e"],
};

const classOf = (province) =>
  province.class in CLASSES ? province.class : province.add_vis == null ? "fixed" : "added";
const className = (province) => CLASSES[classOf(province)][0];

function swatch(kind) {
  const made = element("i", { className: "swatch" });
  made.style.background = CLASSES[kind][1];
  return made;
}

function rockList(rocks) {
  const counts = new Map();
  for (const rock of rocks.split("; ")) counts.set(rock, (counts.get(rock) ?? 0) + 1);
  return [...counts].map(([rock, count]) => (count > 1 ? `${rock} × ${count}` : rock)).join(", ");
}

// Pairs of a term and its value; those without a value are left out.
const facts = (pairs) =>
  element("dl", {}, ...pairs.filter(([, value]) => value).flatMap(
    ([term, value]) => [element("dt", {}, term), element("dd", {}, value)]));
