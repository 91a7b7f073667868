// The projections. Each turns longitude and latitude into the plot's x and y, and back.

const RADIAN = Math.PI / 180;
const CAP = 45; // degrees from the pole that a polar view shows

const WORLD = {
  half: [180, 90],
  project: (lon, lat) => [lon, lat],
  locate: (x, y) => (Math.abs(x) <= 180 && Math.abs(y) <= 90 ? [x, y] : null),
  shows: () => true,
};

// Azimuthal equidistant. What lies beyond the cap is drawn on its rim.
const polarView = (sign) => ({
  sign,
  half: [CAP + 5, CAP + 5],
  project(lon, lat) {
    const radius = Math.min(90 - sign * lat, CAP);
    return [radius * Math.sin(lon * RADIAN), -sign * radius * Math.cos(lon * RADIAN)];
  },
  locate(x, y) {
    const radius = Math.sqrt(x * x + y * y);
    return radius > CAP ? null : [Math.atan2(x, -sign * y) / RADIAN, sign * (90 - radius)];
  },
  shows: (lat) => 90 - sign * lat < CAP,
});

const VIEWS = { world: WORLD, north: polarView(1), south: polarView(-1) };

const degrees = (value, digits, [positive, negative]) =>
  `${Math.abs(value).toFixed(digits)}°${value % 180 ? (value > 0 ? positive : negative) : ""}`;

// The lines and labels of a polar view's grid. The world view has the plot's axes.
function graticule(view) {
  if (!view.sign) return { lines: [], labels: [] };
  const lines = [], labels = [];
  for (let lon = -150; lon <= 180; lon += 30) {
    lines.push([[lon, view.sign * 80], [lon, view.sign * (90 - CAP)]]);
    const [x, y] = view.project(lon, 0).map((rim) => (rim * (CAP + 3.2)) / CAP);
    labels.push({ x, y, text: degrees(lon, 0, "EW") });
  }
  for (const lat of [50, 60, 70, 80].map((north) => view.sign * north)) {
    lines.push([[-180, lat], [180, lat]]);
    const [x, y] = view.project(180, lat);
    labels.push({ x, y, text: degrees(lat, 0, "NS"), bgcolor: "rgba(255,255,255,0.7)" });
  }
  return { lines, labels };
}
