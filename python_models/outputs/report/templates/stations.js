// Station markers, and as many of their names as fit.
"use strict";

function stationMarkers(stations, onClick) {
  const crowding = stations.length * (innerWidth < 600 ? 4 : 1);
  const radius = crowding > 1500 ? 1.5 : crowding > 500 ? 2.5 : crowding > 120 ? 3.5 : 4.5;
  const used = { radius, color: "#14222e", weight: radius / 3, fillColor: "#fff" };
  const unused = { radius: radius * 0.75, color: "#fff", weight: 1, fillColor: "#c2410c" };
  const usedOnTop = [...stations].sort((a, b) => !a.exclusion - !b.exclusion);
  return L.featureGroup(usedOnTop.map((station) => {
    const style = { ...(station.exclusion ? unused : used), fillOpacity: 1 };
    return L.circleMarker(station.point, { ...style, bubblingMouseEvents: false })
      .bindTooltip(() => element("span", {}, station.name), { direction: "top" })
      .on("click", () => onClick(station));
  }));
}

const StationNames = L.LayerGroup.extend({
  initialize(stations) {
    L.LayerGroup.prototype.initialize.call(this);
    this.stations = [...stations].sort((a, b) => !b.exclusion - !a.exclusion);
    this.on("add", this.place);
  },

  getEvents() {
    return { moveend: this.place };
  },

  place() {
    this.clearLayers();
    const view = L.bounds([0, 0], this._map.getSize());
    const taken = [];
    for (const { name, point } of this.stations) {
      const at = this._map.latLngToContainerPoint(point);
      const text = name.length > 28 ? `${name.slice(0, 27)}…` : name;
      const box = L.bounds(at.subtract([6, 9]), at.add([14 + 6 * text.length, 9]));
      if (!view.contains(box) || taken.some((other) => other.overlaps(box))) continue;
      taken.push(box);
      const html = element("span", {}, text);
      const icon = L.divIcon({ html, className: "station-name", iconSize: null });
      this.addLayer(L.marker(point, { icon, interactive: false, keyboard: false }));
    }
  },
});
