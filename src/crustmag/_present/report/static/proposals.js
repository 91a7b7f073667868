// Proposed bodies: their card, their table and the command that adopts them.

const addedVis = (body) => `${signed(body.add_vis, 2)} ± ${fixed(body.uncertainty, 2)}`;
const gain = (body) => `${fixed(100 * body.residual_removed, 1)}%`;
const touched = (body) => body.touches.map(({ name, share }) => `${name} (${fixed(100 * share, 0)}%)`);
const candidates = (body, most) =>
  body.beyond_rocks ? "None: remanence may be the cause" : body.candidates.slice(0, most).join(", ");

function misfitEffect(body) {
  const share = Number(misfitShare(body).toFixed(1)), band = DATA.score.misfit_degrees.join("–");
  return share > 0 ? `It falls by ${share}%.`
    : `It ${share ? `rises by ${-share}%` : "stays the same"}. The misfit counts only degrees ${band}, and the gain lies in the others.`;
}

const proposalCard = (body) => [
  element("h3", {}, body.name),
  element("p", { className: "hint" }, `Proposal ${body.rank} · ${areaText(body)}`),
  element("p", { className: "advice" }, body.note),
  facts([
    ["Added VIS", `${addedVis(body)} SI km`],
    ["Gain", `It removes ${gain(body)} of the residual's power.`],
    ["Misfit", misfitEffect(body)],
    ["Susceptibility", body.implied_si != null && `${rounded(body.implied_si)} SI over ${fixed(body.crust_km, 0)} km`],
    ["Rocks", candidates(body)],
    ["Follows", body.follows],
    ["Lies in", touched(body).join("; ")],
  ]),
  closerLook(`proposal ${body.rank}`),
];

// Such as ["1", "3", "5-8"], from rising numbers.
function runsOf(numbers) {
  const runs = [];
  for (const number of numbers) {
    if (runs.at(-1)?.[1] === number - 1) runs.at(-1)[1] = number;
    else runs.push([number, number]);
  }
  return runs.map(([first, last]) => (first === last ? `${first}` : `${first}-${last}`));
}

class ProposalTable {
  constructor(bodies, { onPick, onTick }) {
    this.rows = new Map(bodies.map((body) => {
      const cell = (className, ...content) => element("td", { className }, ...content);
      const tick = element("input", { type: "checkbox", ariaLabel: `Adopt ${body.name}` });
      tick.onchange = () => {
        this.offer();
        onTick(this.ticked());
      };
      const row = element("tr", { onclick: (event) => event.target.closest("label") || onPick(body) },
        cell("whole", element("label", {}, tick, ` ${body.rank}`)),
        cell("whole", element("button", { className: "link" }, body.name)),
        cell("number", addedVis(body)),
        cell("number", gain(body)),
        cell("number minor", rounded(body.implied_si, 2)),
        cell(body.beyond_rocks ? "minor worse" : "minor", candidates(body, 2)),
        cell("minor", body.follows ? `Mostly follows ${body.follows}` : touched(body)[0]));
      return [body, row];
    }));
    const list = byId("proposal-table").tBodies[0];
    list.append(...this.rows.values());
    list.addEventListener("focusin", ({ target }) => this.tabTo(target.closest("tr")));
    list.onkeydown = (event) => {
      const row = event.target.closest("tr");
      const next = { ArrowDown: row.nextSibling, ArrowUp: row.previousSibling }[event.key];
      if (!next) return;
      event.preventDefault();
      next.querySelector(event.target.tagName).focus();
    };
    this.tabTo(list.firstChild);
    this.select(bodies[0]);
  }

  // The Tab key stops at one row only, so that the command is next after it.
  tabTo(current) {
    for (const row of this.rows.values()) {
      for (const control of row.querySelectorAll("input, button")) control.tabIndex = row === current ? 0 : -1;
    }
  }

  ticked() {
    return [...this.rows].filter(([, row]) => row.querySelector(":checked")).map(([body]) => body);
  }

  select(body) {
    this.selected = body;
    for (const [other, row] of this.rows) row.classList.toggle("own", other === body);
    this.offer();
  }

  offer() {
    const ticked = this.ticked(), chosen = ticked.length ? ticked : [this.selected];
    const ranks = runsOf(chosen.map(({ rank }) => rank));
    const command = [`crustmag adopt proposals${folderOption("--from", "results")}`, ...ranks];
    for (const id of ["advice-1", "adopt-proposals"]) showCommand(id, command);
  }
}
