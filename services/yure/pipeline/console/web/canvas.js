// A layer that paints one canvas afresh whenever the map moves or the language changes.
const CanvasLayer = L.Layer.extend({
  getEvents() {
    return { move: this.draw, resize: this.draw, translated: this.draw };
  },

  onAdd() {
    this.canvas = L.DomUtil.create("canvas", this.options.pane, this.getPane());
    this.draw();
  },

  onRemove() {
    this.canvas.remove();
  },

  draw() {
    const size = this._map.getSize();
    L.DomUtil.setPosition(this.canvas, this._map.containerPointToLayerPoint([0, 0]));
    Object.assign(this.canvas, { width: size.x * devicePixelRatio, height: size.y * devicePixelRatio });
    Object.assign(this.canvas.style, { position: "absolute", width: `${size.x}px`, height: `${size.y}px` });
    const pen = this.canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    this.paint(pen, size);
  },
});
