// The largest towns in view, as many as have room for their names.
const TOWN_ROOM_PX = [60, 64];
const SITE_HALF_PX = 30;

const TownLayer = CanvasLayer.extend({
  options: { pane: "towns" },

  initialize(towns) {
    this.towns = towns;
  },

  // The chosen site has a label of its own.
  keepClearOf(position) {
    this.site = position;
    this.draw();
  },

  paint(pen, size) {
    Object.assign(pen, { font: `13px ${getComputedStyle(document.body).fontFamily}`, textAlign: "center", lineJoin: "round" });
    Object.assign(pen, { fillStyle: "#fff", strokeStyle: "#0d1520", lineWidth: 3.5 });
    const [seen, named] = [L.bounds([50, 24], size.subtract([40, 8])), []];
    const site = this.site && this._map.latLngToContainerPoint(this.site);
    if (site) named.push({ at: site, halfPx: SITE_HALF_PX });
    for (const [name, nameJa, ...position] of this.towns) {
      const at = this._map.latLngToContainerPoint(position);
      if (!seen.contains(at)) continue;
      const halfPx = pen.measureText((japanese && nameJa) || name).width / 2;
      const crowds = (other) => Math.abs(other.at.x - at.x) < halfPx + other.halfPx + TOWN_ROOM_PX[0] && Math.abs(other.at.y - at.y) < TOWN_ROOM_PX[1];
      if (named.some(crowds)) continue;
      named.push({ at, halfPx });
      pen.beginPath();
      pen.arc(at.x, at.y, 2, 0, 2 * Math.PI);
      pen.stroke();
      pen.fill();
      for (const write of ["strokeText", "fillText"]) pen[write]((japanese && nameJa) || name, at.x, at.y - 7);
    }
  },
});
