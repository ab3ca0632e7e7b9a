// A Leaflet map that is clear with or without background tiles.

import { byId, element } from "./common.js";

// From Okabe and Ito's palette, which colour-blind readers can tell apart.
const LOOKS = {
  open: { radius: 5, color: "#b36b00", fillColor: "#ffd27f", weight: 1.5 },
  done: { radius: 4, color: "#006b4f", fillColor: "#009e73", weight: 1 },
  expired: { radius: 4, color: "#555", fillColor: "#fff", weight: 1.5 },
  crowd: { radius: 6, color: "#fff", fillColor: "#0072b2", weight: 2 },
};

export class CampaignMap {
  // Places are [lat, lon], or [x, y] on a plane. The view fits those `around`, or else all.
  draw(geographic, paint, { refit = false, around = [] } = {}) {
    if (this.geographic !== geographic) this.start(geographic);
    this.layer.clearLayers();
    paint(this);
    this.map.invalidateSize();
    if ((refit || !this.fitted) && this.layer.getLayers().length) {
      const maxZoom = geographic ? 16 : 9;
      const bounds = around.length ? around.map((place) => this.point(place)) : this.layer.getBounds();
      this.map.fitBounds(bounds, { padding: [28, 28], maxZoom, animate: false });
      this.fitted = true;
    }
  }

  start(geographic) {
    this.map?.remove();
    const surface = geographic ? {} : { crs: L.CRS.Simple, minZoom: -10 };
    this.map = L.map(byId("map"), { preferCanvas: true, zoomSnap: 0.25, ...surface });
    this.map.setView([0, 0], 1).attributionControl.setPrefix("Leaflet");
    const { tiles } = document.documentElement.dataset;
    if (geographic && tiles) {
      const attribution = tiles.includes("openstreetmap") ? "© OpenStreetMap contributors" : "";
      L.tileLayer(tiles, { attribution }).addTo(this.map);
    }
    if (geographic) L.control.scale({ imperial: false }).addTo(this.map);
    Object.assign(this, { geographic, fitted: false, layer: L.featureGroup().addTo(this.map) });
  }

  point([first, second]) {
    return this.geographic ? [first, second] : [second, first];
  }

  line(places) {
    const look = { color: "#0072b2", weight: 2, opacity: 0.6, interactive: false };
    L.polyline(places.map((place) => this.point(place)), look).addTo(this.layer);
  }

  mark(place, look, label, { permanent = false } = {}) {
    L.circleMarker(this.point(place), { ...LOOKS[look], fillOpacity: 1 })
      .bindTooltip(() => element("span", {}, label), { permanent }) // a string would be markup
      .addTo(this.layer);
  }
}
