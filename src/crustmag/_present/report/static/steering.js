// How the pointer, the wheel and the keyboard move the map.

function followPointer(map) {
  const { plot } = map;
  let pressed = null;
  plot.addEventListener("pointermove", (event) => {
    if (!event.buttons) map.point(map.placeOf(event), event);
  });
  plot.addEventListener("pointerleave", (event) => {
    if (event.pointerType === "mouse" && !event.buttons) map.point(null);
  });
  plot.addEventListener("pointerdown", (event) => {
    pressed = event.button === 0 ? event : null;
    plot.focus({ preventScroll: true, focusVisible: false });
    map.letGo();
  });
  plot.on("plotly_relayout", (changes) => {
    map.outlinePointed(null);
    // Only a drag gives the ends of a range one by one. It may have left the world.
    if ("xaxis.range[0]" in changes || "yaxis.range[0]" in changes) map.frame(map.visible());
  });
  // While a button is down, Plotly covers the page, so the release does not reach the map.
  document.addEventListener("pointerup", (event) => {
    const still = pressed && Math.hypot(event.x - pressed.x, event.y - pressed.y) < 5;
    pressed = null;
    if (still) map.pick(event);
  });
}

// The wheel scrolls the page, unless the map has the focus and can zoom that way.
// A pinch on a touchpad comes as the wheel with the Control key.
function followWheel(map) {
  let times = 1;
  map.plot.addEventListener("wheel", (event) => {
    map.letGo();
    const wanted = document.activeElement === map.plot && !(event.deltaY > 0 && map.isWhole());
    if (!event.deltaY || !(wanted || event.ctrlKey || event.metaKey)) return;
    event.preventDefault();
    if (times === 1) {
      requestAnimationFrame(() => {
        map.zoom(times, map.sharesOf(event));
        times = 1;
      });
    }
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
    times *= Math.exp(Math.min(Math.max(pixels, -30), 30) / 120);
  }, { passive: false });
}

function followKeys(map) {
  const pickCentre = () => {
    const { left, top, width, height } = map.area();
    map.pick({ clientX: left + width / 2, clientY: top + height / 2 });
  };
  const zooms = { "+": 0.5, "=": 0.5, "-": 2 };
  const steps = { ArrowLeft: [-0.1, 0], ArrowRight: [0.1, 0], ArrowUp: [0, 0.1], ArrowDown: [0, -0.1] };
  map.plot.addEventListener("keydown", (event) => {
    const { key } = event;
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    map.letGo();
    if (key in zooms) map.zoom(zooms[key]);
    else if (key in steps && !map.isWhole()) map.pan(...steps[key]);
    else if (key === "Enter") pickCentre();
    else return;
    event.preventDefault();
  });
}
