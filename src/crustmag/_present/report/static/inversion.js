// An inversion's charts, and its lines in a province's card.

function invertedFacts({ inverted: found }) {
  if (found?.vis == null) return [];
  const change = `${signed(found.change, 2)}, ${found.significant ? "over" : "within"} twice the error`;
  return [
    ["Inverted VIS", `${fixed(found.vis, 2)} ± ${fixed(found.vis_sd, 2)} SI km (${change})`],
    ["That implies", found.susceptibility != null &&
      `${fixed(found.susceptibility, 3)} ± ${fixed(found.susceptibility_sd, 3)} SI (VIS ÷ thickness)`],
  ];
}

async function drawInversion({ spectra, tests }) {
  const line = (name, key, color, more) => series(name, spectra.degree, spectra[key], color, more);
  const edge = { line: { width: 0 }, hoverinfo: "skip" };
  await drawPowers("inverted-power", [
    line("", "samples_p05", ACCENT, { ...edge, showlegend: false }),
    line("Samples", "samples_p95", ACCENT, { ...edge, fill: "tonexty", fillcolor: "#b9dcf0" }),
    line("Observed", "observed", INK),
    line("Mean", "mean", ACCENT),
    line("Geology alone", "geology", WARM),
  ]);
  if (!tests.length) return;
  const { degrees: [first], by_degree: curves } = tests[0];
  const degrees = curves.inversion.map((_, at) => first + at);
  await drawChart("inverted-correlation", [
    series("Inversion", degrees, curves.inversion, ACCENT),
    series("Without geology", degrees, curves.without_geology, MUTED),
    series("Geology alone", degrees, curves.geology_alone, WARM),
  ], DEGREE_AXIS, { title: "Correlation", rangemode: "tozero" });
}
