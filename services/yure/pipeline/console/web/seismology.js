// Intensity classes and travel times, from the tables that come with the network. The times come last.
class Seismology {
  constructor(network) {
    const { title, lowest, classes } = network.scale;
    this.isMercalli = title === "MMI";
    this.classes = [[lowest, -Infinity, "#56677d"], ...classes].map(([name, from, colour]) => ({
      from,
      colour,
      ink: inkOn(colour),
      name,
      get label() {
        return japanese ? name.replace("-", "弱").replace("+", "強") : name.replace("-", "−");
      },
    }));
    this.travel = network.travel;
  }

  // MMI follows PGV, so a forecast states its own. The classes begin with I.
  classOf(intensity, mmi) {
    if (this.isMercalli && mmi) return this.classes[Math.round(mmi) - 1];
    return this.classes.findLast(({ from }) => Math.round(intensity * 100) / 100 >= from);
  }

  // Seconds to each of the table's distances, for "p_s" or "s_s".
  times(wave, depthKm) {
    const { depths_km, distances_km } = this.travel;
    return distances_km.map((_, k) => interpolate(depths_km, this.travel[wave].map((row) => row[k]), depthKm));
  }

  // How far a wave has come; null before it reaches the surface, and past the table.
  frontKm(wave, source, clockMs) {
    if (!this.travel) return null;
    const times = this.times(wave, source.depth_km);
    const ageS = (clockMs - Date.parse(source.origin_time)) / 1000;
    return ageS > times[0] && ageS < times.at(-1) ? interpolate(times, this.travel.distances_km, ageS) : null;
  }

  sArrivalMs(source, at) {
    if (!this.travel) return null;
    const awayKm = L.latLng(source.latitude, source.longitude).distanceTo(at) / 1000;
    const travelS = interpolate(this.travel.distances_km, this.times("s_s", source.depth_km), awayKm);
    return Date.parse(source.origin_time) + 1000 * travelS;
  }
}

function inkOn(colour) {
  const [red, green, blue] = [1, 3, 5].map((k) => parseInt(colour.slice(k, k + 2), 16));
  return 0.3 * red + 0.59 * green + 0.11 * blue > 120 ? "#000" : "#fff";
}

// JMA's colours for long-period classes 1 to 4.
const LONG_PERIOD = ["#56677d", "#0041FF", "#FFE600", "#FF2800", "#A50021"]
  .map((colour, label) => ({ colour, ink: inkOn(colour), label }));

function interpolate(xs, ys, x) {
  const k = xs.findIndex((each, index) => index > 0 && each >= x);
  return k < 0 ? ys.at(-1) : ys[k - 1] + ((ys[k] - ys[k - 1]) * (x - xs[k - 1])) / (xs[k] - xs[k - 1]);
}
