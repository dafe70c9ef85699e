// Thousands of stations on one canvas. The strongest in each neighbourhood has its class written,
// after "≥" if its sensor has clipped.
const BADGE_PX = 22;

const StationLayer = CanvasLayer.extend({
  options: { pane: "stations" },

  initialize(stations, seismology) {
    this.stations = stations;
    this.seismology = seismology;
    this.tenths = [];
  },

  show(tenths, clipped) {
    if (tenths === this.tenths) return;
    [this.tenths, this.clipped] = [tenths, new Set(clipped)];
    this.draw();
  },

  paint(pen, size) {
    const map = this._map;
    const seen = L.bounds([-BADGE_PX, -BADGE_PX], size.add([BADGE_PX, BADGE_PX]));
    const dots = this.stations
      .map(([, ...at], k) => ({ at: map.latLngToContainerPoint(at), tenths: this.tenths[k] ?? null, k }))
      .filter(({ at }) => seen.contains(at))
      .sort((a, b) => (a.tenths ?? -999) - (b.tenths ?? -999));
    const half = dots.length > 1000 ? 1.5 : 3;
    pen.strokeStyle = "#7d8da1";
    for (const { at, tenths } of dots) {
      pen.fillStyle = this.seismology.classOf((tenths ?? 0) / 10).colour;
      pen[tenths === null ? "strokeRect" : "fillRect"](at.x - half, at.y - half, 2 * half, 2 * half);
    }
    this.drawBadges(pen, dots.filter(({ tenths }) => tenths >= 5).reverse());
  },

  drawBadges(pen, strongestFirst) {
    const taken = new Map();
    const cell = (at, dx, dy) => (Math.floor(at.x / BADGE_PX) + dx) * 4096 + Math.floor(at.y / BADGE_PX) + dy;
    const crowded = (at) =>
      [-1, 0, 1].some((dx) => [-1, 0, 1].some((dy) => taken.get(cell(at, dx, dy))?.distanceTo(at) < BADGE_PX + 2));
    Object.assign(pen, { font: "bold 11px sans-serif", textAlign: "center", textBaseline: "middle", strokeStyle: "#000" });
    for (const { at, tenths, k } of strongestFirst) {
      if (taken.has(cell(at, 0, 0)) || crowded(at)) continue;
      taken.set(cell(at, 0, 0), at);
      const { colour, ink, label } = this.seismology.classOf(tenths / 10);
      pen.beginPath();
      pen.arc(at.x, at.y, BADGE_PX / 2, 0, 2 * Math.PI);
      pen.fillStyle = colour;
      pen.fill();
      pen.stroke();
      pen.fillStyle = ink;
      pen.fillText(this.clipped.has(k) ? `≥${label}` : label, at.x, at.y + 1, BADGE_PX - 3);
    }
  },
});
