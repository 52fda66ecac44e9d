// A field for a place: a name that the server knows, an id, or LAT,LON.
import { ask, element, pointIn } from "./common.js";

export class PlaceField {
  constructor(id) {
    this.input = element(id);
    // By the text shown. Stops may share a name, so that text can have an id added.
    this.known = new Map();
    this.input.addEventListener("input", async () => {
      const text = this.text;
      if (!text || this.known.has(text)) return;
      const labels = await this.search(text).catch(() => []);
      if (text === this.text) element(`${id}-hints`).replaceChildren(...labels.map((label) => new Option(label)));
    });
  }

  get text() {
    return this.input.value.trim();
  }

  // The place as far as it is known without asking: { id, lat, lon }.
  get place() {
    return this.known.get(this.text) ?? pointIn(this.text);
  }

  set(text, place) {
    this.input.value = text;
    if (place) this.known.set(text.trim(), place);
  }

  async search(text) {
    const places = await ask(`places?q=${encodeURIComponent(text.slice(0, 200))}`);
    return places.map((place) => {
      const label = places.filter(({ name }) => name === place.name).length > 1 ? `${place.name} (${place.id})` : place.name;
      this.known.set(label.trim(), place);
      return label;
    });
  }

  // A part of a name stands for the best match, which the field then shows.
  async resolve() {
    if (!this.place && !/^\d+$/.test(this.text)) {
      const [best] = await this.search(this.text);
      if (best === undefined) throw new Error(`Nothing here is called "${this.text}". Try a part of the name, or click the map.`);
      if (!this.place) this.set(best);
    }
    return this.place ?? { id: this.text };
  }
}
