// A gridded layer as a picture in one of the views, and its legend.

const POLAR_PIXELS = 900;

function valueAt({ rows, columns, values }, lon, lat) {
  const row = Math.min(Math.floor(((lat + 90) * rows) / 180), rows - 1);
  const column = Math.min(Math.floor(((lon + 180) * rows) / 180), columns - 1);
  return values[row * columns + column];
}

function smoothValueAt({ rows, columns, values }, lon, lat) {
  const y = Math.min(Math.max(((lat + 90) * rows) / 180 - 0.5, 0), rows - 1.001);
  const x = ((lon + 180) * rows) / 180 - 0.5 + columns;
  const row = Math.floor(y) * columns, west = Math.floor(x) % columns, east = (west + 1) % columns;
  const along = (start) => values[start + west] * (1 - (x % 1)) + values[start + east] * (x % 1);
  return along(row) * (1 - (y % 1)) + along(row + columns) * (y % 1);
}

function layerImage(layer, grid, view) {
  const [halfX, halfY] = view.sign ? [CAP, CAP] : view.half;
  const [width, height] = view.sign ? [POLAR_PIXELS, POLAR_PIXELS] : [grid.columns, grid.rows];
  const read = view.sign && layer.smooth ? smoothValueAt : valueAt;
  const [low, high] = layer.limits;
  const picture = new ImageData(width, height), pixels = picture.data;
  for (let row = 0, at = 0; row < height; row++) {
    const y = halfY * (1 - (2 * row + 1) / height);
    for (let column = 0; column < width; column++, at += 4) {
      const place = view.locate(halfX * ((2 * column + 1) / width - 1), y);
      const value = place ? read(grid, place[0], place[1]) : NaN;
      if (Number.isNaN(value)) continue;
      const level = Math.floor((256 * (value - low)) / (high - low));
      const colour = layer.colours[Math.min(Math.max(level, 0), 255)];
      pixels[at] = colour[0];
      pixels[at + 1] = colour[1];
      pixels[at + 2] = colour[2];
      pixels[at + 3] = 255;
    }
  }
  const canvas = element("canvas", { width, height });
  canvas.getContext("2d").putImageData(picture, 0, 0);
  return {
    source: canvas.toDataURL(), layer: "below", sizing: "stretch", xref: "x", yref: "y",
    x: -halfX, y: halfY, sizex: 2 * halfX, sizey: 2 * halfY,
  };
}

function colourLegend(layer) {
  const [low, high] = layer.limits;
  const ramp = element("div", { className: "ramp" });
  const stops = layer.colours.filter((_, at) => at % 15 === 0).map((rgb) => `rgb(${rgb})`);
  ramp.style.background = `linear-gradient(to right, ${stops})`;
  const ticks = [0, 1, 2, 3, 4].map((quarter) => rounded(low + ((high - low) * quarter) / 4));
  if (low < 0) ticks[0] = `≤ ${ticks[0]}`;
  ticks[4] = `≥ ${ticks[4]}`;
  const averaged = layer.grid.averaged ? ` (averaged to ${rounded(180 / layer.grid.rows, 2)}°)` : "";
  return [
    element("div", {}, `${layer.title}, `, element("b", {}, layer.unit), averaged),
    ramp,
    element("div", { className: "ticks" }, ...ticks.map((tick) => element("span", {}, tick))),
    ...(layer.note ? [element("div", { className: "caveat" }, layer.note)] : []),
  ];
}
