// The canvas: the open picture, the tool in hand, and the strokes on their way to the server.

import { byId } from "./notices.js";
import { drawCursor, drawStroke } from "./overlay.js";
import { Scene } from "./scene.js";
import { Tiles } from "./tiles.js";
import { Viewport } from "./viewport.js";

const TOOLS = {
  brush: { shape: "brush", ink: "fill" },
  lasso: { shape: "lasso", ink: "fill" },
  rectangle: { shape: "rectangle", ink: "fill" },
  eraser: { shape: "brush", ink: "erase" },
  avoid: { shape: "brush", ink: "avoid" },
};
const MOST_SIZE = 2048;
const TAKEN_MILLISECONDS = 1500;

export const fillSettings = () => ({ method: byId("method").value, widen: byId("widen").checked });

function freeArea() {
  const top = byId("top").offsetHeight + 10;
  const bottom = (byId("tools").offsetTop || innerHeight) - 10;
  const [left, width, height] = [10, innerWidth - 20, bottom - top].map((value) => value * devicePixelRatio);
  return { left, top: top * devicePixelRatio, width, height };
}

export class Editor {
  canvas = byId("canvas");
  viewport = new Viewport(freeArea);
  tool = "brush";
  size = 20; // in the picture's pixels
  cursor = null;
  panning = false;
  showsOriginal = false;
  stroke = null;
  #sent = []; // shown until the tiles show them
  #tiles = null;
  #frame = 0;
  #newestWidened = 0; // fills are numbered
  #takenTimer = null; // runs while what widening took is shown

  constructor(session, onDraw) {
    Object.assign(this, { session, onDraw, context: this.canvas.getContext("2d") });
    this.scene = new Scene(this.context, this.viewport);
    addEventListener("resize", () => {
      if (this.viewport.fitted) this.viewport.fit();
      this.redraw();
    });
  }

  /** Follows the session's state. */
  update() {
    const { picture } = this.session.state;
    if (!picture) this.#tiles = null;
    else if (this.#tiles?.address === this.session.address) {
      this.#tiles.update(picture);
      if (picture.widened > this.#newestWidened) this.#flashTaken();
    } else {
      this.#tiles = new Tiles(this.session.address, picture, () => this.redraw());
      this.viewport.show(picture);
      this.setSize(Math.round(32 * devicePixelRatio / this.viewport.scale));
    }
    this.#newestWidened = Math.max(this.#newestWidened, picture?.widened ?? 0);
    this.redraw();
  }

  get #showsTaken() {
    const isAskedFor = this.#takenTimer || byId("widen").parentNode.matches(":hover");
    return isAskedFor && this.session.state.picture?.widened;
  }

  #flashTaken() {
    clearTimeout(this.#takenTimer);
    this.#takenTimer = setTimeout(() => {
      this.#takenTimer = null;
      this.redraw();
    }, TAKEN_MILLISECONDS);
  }

  setSize(size) {
    this.size = Math.max(1, Math.min(Math.round(size), MOST_SIZE));
    this.redraw();
  }

  /** Places are on the canvas. `tool` is for a pen that is turned over. */
  begin(place, tool = this.tool) {
    if (this.#tiles) this.stroke = { ...TOOLS[tool], size: this.size, points: [this.viewport.toPicture(place)] };
    this.redraw();
  }

  moveTo(place) {
    this.cursor = place;
    if (this.stroke?.shape === "rectangle") this.stroke.points.length = 1;
    this.stroke?.points.push(this.viewport.toPicture(place));
    this.redraw();
  }

  end() {
    const stroke = this.stroke;
    if (!stroke) return;
    this.abandon();
    const sent = { stroke, answered: false };
    this.#sent.push(sent);
    const given = { ...stroke, fill: byId("instant").checked, ...fillSettings() };
    this.session.act("stroke", given).then(() => sent.answered = true);
  }

  abandon() {
    this.stroke = null;
    this.redraw();
  }

  redraw() {
    this.canvas.ariaBusy = "true";
    this.#frame ||= requestAnimationFrame(() => this.#draw());
  }

  #draw() {
    const { canvas, context, viewport } = this;
    const [width, height] = [innerWidth, innerHeight].map((side) => Math.round(side * devicePixelRatio));
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    context.clearRect(0, 0, width, height);
    this.#frame = 0;

    const layers = this.showsOriginal ? ["original"] : ["picture", "marks"];
    const complete = !this.#tiles || this.scene.draw(this.#tiles, layers);
    // The fill itself is shown first.
    canvas.dataset.taken = Boolean(complete && this.#showsTaken && this.scene.draw(this.#tiles, ["taken"]));
    if (complete) this.#sent = this.#sent.filter(({ answered }) => !answered);
    const strokes = this.showsOriginal ? [] : [...this.#sent.map(({ stroke }) => stroke), this.stroke];
    for (const stroke of strokes.filter(Boolean)) drawStroke(context, viewport, stroke);
    if (this.cursor && this.#tiles && !this.panning) {
      drawCursor(context, this.cursor, TOOLS[this.tool].shape === "brush" ? this.size * viewport.scale : 0);
    }
    canvas.style.cursor = this.panning ? "grab" : this.#tiles ? "none" : "default";
    canvas.ariaBusy = String(!complete || this.session.waiting > 0);
    canvas.dataset.view = JSON.stringify([viewport.scale, ...viewport.toCanvas([0, 0])]);
    this.onDraw();
  }
}
