// Lines and rings: lists of [longitude, latitude].

const PER_DEGREE = 100;

function decodeLine(steps) {
  const points = [];
  for (let at = 0, lon = 0, lat = 0; at < steps.length; at += 2) {
    lon += steps[at];
    lat += steps[at + 1];
    points.push([lon / PER_DEGREE, lat / PER_DEGREE]);
  }
  return points;
}

function boundsOf(points) {
  const box = [Infinity, Infinity, -Infinity, -Infinity];
  for (const [x, y] of points) {
    box[0] = Math.min(box[0], x);
    box[1] = Math.min(box[1], y);
    box[2] = Math.max(box[2], x);
    box[3] = Math.max(box[3], y);
  }
  return box;
}

const boxArea = ([west, south, east, north]) => (east - west) * (north - south);

async function unpackProvinces(packed) {
  const provinces = await unpackJson(packed);
  for (const province of provinces) {
    province.rings = province.rings.map(decodeLine);
    province.box = boundsOf(province.rings.flat());
  }
  return provinces;
}

function contains({ box, rings }, lon, lat) {
  if (lon < box[0] || lat < box[1] || lon > box[2] || lat > box[3]) return false;
  let inside = false;
  for (const ring of rings) {
    for (let at = 1; at < ring.length; at++) {
      const [x0, y0] = ring[at - 1], [x1, y1] = ring[at];
      if (y0 > lat !== y1 > lat && lon < x0 + ((lat - y0) * (x1 - x0)) / (y1 - y0)) inside = !inside;
    }
  }
  return inside;
}

// An edge that is straight in longitude and latitude curves in a polar view.
function projectLine(line, view) {
  if (!view.sign) return line;
  const points = [view.project(...line[0])];
  for (let at = 1; at < line.length; at++) {
    const [x0, y0] = line[at - 1], [x1, y1] = line[at];
    const steps = Math.ceil(Math.max(Math.abs(x1 - x0), Math.abs(y1 - y0))) || 1;
    for (let step = 1; step <= steps; step++) {
      points.push(view.project(x0 + ((x1 - x0) * step) / steps, y0 + ((y1 - y0) * step) / steps));
    }
  }
  return points;
}

const inView = (lines, view) => lines.filter((line) => line.some(([, lat]) => view.shows(lat)));

// The lines less their edges along the antimeridian or a pole, which are cuts and not borders.
function borders(lines, view) {
  const pieces = [];
  for (const line of inView(lines, view)) {
    let piece = null;
    for (let at = 1; at < line.length; at++) {
      const [x0, y0] = line[at - 1], [x1, y1] = line[at];
      const cut = (x0 === x1 && Math.abs(x0) === 180) || (y0 === y1 && Math.abs(y0) === 90);
      if (cut || !(view.shows(y0) || view.shows(y1))) piece = null;
      else if (piece) piece.push(line[at]);
      else pieces.push((piece = [line[at - 1], line[at]]));
    }
  }
  return pieces;
}

function lineTrace(lines, view, style) {
  const x = [], y = [];
  for (const line of lines) {
    for (const point of [...projectLine(line, view), [null, null]]) {
      x.push(point[0]);
      y.push(point[1]);
    }
  }
  return { type: "scatter", mode: "lines", hoverinfo: "skip", x, y, ...style };
}

const svgPath = (lines, view) =>
  lines.map((line) => "M" + projectLine(line, view).map(
    (point) => point.map((value) => value.toFixed(2)).join(",")).join("L")).join("");
