// Ties the map, the timeline, the panel and the controls together.

import { details, presentState } from "./details.js";
import { faultList, faultsOf } from "./faults.js";
import { onKeys, steer, ZOOM_STEP } from "./gestures.js";
import { drawIncidents, isDetected, Misses, placeAt, underWay } from "./incidents.js";
import { bindPrinting, reveal } from "./layout.js";
import { FieldMap } from "./map.js";
import { Overview } from "./overview.js";
import { Player } from "./player.js";
import { Replay, unpack } from "./replay.js";
import { routeList } from "./routes.js";
import { Search } from "./search.js";
import { failedPoints } from "./shapes.js";
import { legend } from "./symbols.js";
import {
  byId,
  clockTime,
  counted,
  figure,
  inSeconds,
  keepWhole,
  momentText,
  periodSpan,
  useCalendar,
} from "./text.js";
import { Timeline } from "./timeline.js";

const tenths = new Intl.NumberFormat("en-US", {
  minimumFractionDigits: 1,
  maximumFractionDigits: 1,
});

class Page {
  constructor(data) {
    if (data.calendar) useCalendar(data.calendar);
    Object.assign(this, { data, selection: null, due: false });
    this.actions = {
      select: (selection) => this.visit(selection),
      seek: (time) => this.player.seek(time),
      showFault: (number) => this.showFault(number),
      open: (number) => this.openOnFailure(number),
    };
    this.map = new FieldMap(byId("map"), data);
    this.player = new Player(data.period, () => this.refresh());
    this.timeline = new Timeline(data, this.actions.select, this.actions.seek);
    this.search = new Search(data, this.actions.select);
    this.overview =
      data.overview &&
      new Overview(data, (number) => {
        this.openOnFailure(number);
        reveal({ onlyOnAPhone: true });
      });
    byId("points").append(...failedPoints(data, this.actions.select));
    byId("legend").append(...legend(data));
    this.misses = data.incidents && new Misses(data, (...miss) => this.showMiss(...miss));
    // Where no object fails, the misses are the news.
    if (data.violation === null) byId("listing").before(byId("incidents"));
    this.bindMap();
    this.bindSearch();
    this.bindWindows();
    this.openFirst();
    this.draw();
    bindPrinting(this.map.camera, () => {
      for (const part of [this, this.timeline, this.overview]) part?.draw();
    });
  }

  bindMap() {
    const { map, player } = this;
    const { camera, canvas } = map;
    const pick = (...where) => {
      this.select(map.nearest(...where));
      if (this.selection) reveal({ onlyOnAPhone: true });
    };
    steer(canvas, camera, pick, () => this.refresh());
    onKeys(canvas, {
      " ": () => player.toggle(),
      ",": () => player.step(-1),
      ".": () => player.step(1),
      "/": () => byId("search").focus(),
    });
    const moves = {
      "zoom-in": () => camera.zoom(ZOOM_STEP),
      "zoom-out": () => camera.zoom(1 / ZOOM_STEP),
      fit: () => camera.fit(),
    };
    for (const [id, move] of Object.entries(moves)) {
      byId(id).addEventListener("click", () => {
        move();
        this.refresh();
      });
    }
    new ResizeObserver(() => this.refresh()).observe(canvas);
  }

  bindSearch() {
    const field = byId("search");
    field.addEventListener("input", () => {
      this.search.list(field.value);
      this.misses?.list(field.value);
      if (this.selection) this.select(null);
      this.showLists();
    });
    onKeys(field, {
      Enter: () =>
        this.search.matches.length
          ? this.visit(this.search.matches[0])
          : byId("misses").querySelector("button")?.click(),
    });
    document.addEventListener("keydown", (event) => {
      if (event.key !== "Escape") return;
      this.forgetMiss();
      this.select(null);
    });
  }

  bindWindows() {
    const menu = byId("window");
    for (const { names, first, periods, start, moment } of this.data.windows) {
      const name = names
        .slice(0, 2)
        .map((each, number) => (number ? each.toLowerCase() : each))
        .join(", ");
      const when = inSeconds(start) ? "" : ` at ${momentText(start + (moment ?? 0))}`;
      menu.add(new Option(`${name}${when}: ${periodSpan(first, periods)}`));
    }
    menu.addEventListener("change", () => this.openOnFailure(menu.selectedIndex));
    byId("jump").hidden = this.data.violation === null;
    byId("jump").addEventListener("click", () => this.jump());
  }

  open(number) {
    byId("window").selectedIndex = number;
    this.replay = new Replay(this.data, number);
    this.forgetMiss();
    this.player.load(this.replay.length);
    this.overview?.show(number, this.data.faults[faultsOf(this.replay)[0]]);
    byId("faults").replaceChildren(...faultList(this.data, this.replay, this.actions));
    keepWhole(byId("faults"));
    this.showLists();
    this.select(this.selection);
  }

  /** A search has the panel to itself. */
  showLists() {
    for (const list of [byId("faults"), byId("points")])
      list.hidden = !list.children.length || Boolean(byId("search").value.trim());
  }

  /** A long run's first violation is mostly a small one, so its page opens on its worst period. */
  openFirst() {
    const { violation, windows, asAWhole } = this.data;
    const worst = windows.findIndex(({ names }) => names.includes("Worst period"));
    if (windows[0].names.includes("Chosen")) this.open(0);
    else if (violation === null)
      this.openOnFailure(
        Math.max(
          windows.findIndex(({ moment }) => moment !== null),
          0,
        ),
      );
    else this.openOnFailure(asAWhole && worst >= 0 ? worst : this.violationWindow());
  }

  /** Opens a window at the moment that shows its failure, if it has one. */
  openOnFailure(number) {
    this.open(number);
    if (this.replay.moment === null) return;
    this.player.pause();
    this.player.seek(this.replay.moment);
    if (!this.map.camera.fitted) this.map.camera.include(this.scene());
  }

  /** Where the window's failure lies: at the selected object if that fails, or else at all that do. */
  scene() {
    const { data, map, replay, selection } = this;
    const place = (number) => map.placeOf({ kind: "object", number });
    if (selection?.kind === "object" && replay.fails(selection.number))
      return [place(selection.number)];
    replay.seek(replay.moment);
    const [chief] = faultsOf(replay);
    const failing = replay.causes.get(chief) ?? [...replay.failing[replay.period]];
    return [
      ...(chief === undefined ? [] : map.placesOf(data.faults[chief])),
      ...failing.map(place),
      ...underWay(replay)
        .filter(({ cause }) => cause)
        .map((own) => placeAt(own, replay.time)),
    ];
  }

  /** Goes to a fault's start and its place. A fault of one node selects that. */
  showFault(number) {
    const { data, map, replay, player } = this;
    const fault = data.faults[number];
    player.pause();
    player.seek(replay.faults.find((own) => own.number === number)?.start ?? 0);
    if (!fault.area) this.select({ kind: "node", number: fault.nodes[0] });
    map.camera.visit(map.placesOf(fault));
    reveal();
  }

  violationWindow() {
    const { violation, objects, windows } = this.data;
    const { period } = objects.failure[violation];
    return windows.findIndex(
      ({ first, periods, moment }) =>
        moment !== null && first <= period && period < first + periods,
    );
  }

  jump() {
    this.openOnFailure(this.violationWindow());
    this.visit({ kind: "object", number: this.data.violation });
  }

  forgetMiss() {
    this.miss = null;
    this.misses?.clear();
  }

  showMiss(window, incident, time, place) {
    this.open(window);
    this.miss = incident;
    this.player.pause();
    this.player.seek(time);
    this.map.camera.visit([place]);
    reveal();
  }

  /** Selects, and brings the map there: to its sensors or objects, its faults and its route. */
  visit(selection) {
    this.select(selection);
    if (!selection) return;
    const { map, replay } = this;
    replay.seek(this.player.time);
    const around = [selection, ...this.partners].map((own) => map.placeOf(own));
    const faults = selection.kind === "object" ? replay.behind(selection.number) : [];
    const causes = faults.flatMap((number) => map.placesOf(this.data.faults[number]));
    map.camera.visit([...around, ...causes, ...map.routeOf(replay, selection)]);
    reveal();
  }

  select(selection) {
    const panel = byId("details");
    const focused = document.activeElement;
    if (panel.hidden) this.listedAt = panel.parentElement.scrollTop;
    this.selection = selection;
    this.partners = this.map.partners(this.replay, selection);
    this.listedRoute = null;
    this.timeline.show(this.replay, selection);
    panel.replaceChildren(
      ...(selection
        ? details(this.data, this.replay, selection, this.actions, this.map.places)
        : []),
    );
    keepWhole(panel);
    panel.hidden = !selection;
    byId("listing").hidden = Boolean(selection);
    // Details begin at their heading, and the lists come back as they were left.
    panel.scrollTop = 0;
    panel.parentElement.scrollTop = selection ? 0 : this.listedAt;
    byId("spoken").textContent = selection
      ? `Selected ${this.map.places[selection.kind].id[selection.number]}`
      : "";
    // The button that was pressed may be gone, and the keyboard must not lose its place.
    if (focused !== document.body && !focused.getClientRects().length) {
      const twin = focused.id && byId(focused.id);
      const list = byId("matches").querySelector("button") ?? byId("search");
      (selection ? twin || panel : list).focus({ preventScroll: true });
    }
    this.refresh();
  }

  /** However many changes there are, the page is drawn once a frame. */
  refresh() {
    if (!this.due) requestAnimationFrame(() => this.draw());
    this.due = true;
  }

  draw() {
    const { data, replay, selection } = this;
    this.due = false;
    replay.seek(this.player.time);
    this.map.draw(replay, selection, this.partners);
    drawIncidents(this.map, replay, this.miss);
    const clock = `${clockTime(replay.start + replay.time, 1, tenths.format)} · period ${figure(replay.first + replay.period)}`;
    byId("clock").textContent = clock;
    byId("scrubber").setAttribute("aria-valuetext", clock);
    byId("playhead").style.left = `${(100 * replay.time) / replay.length}%`;
    byId("hint").hidden = !this.map.hidesSensors;
    byId("tally").textContent = this.tally();
    if (selection) byId("present").textContent = presentState(data, replay, selection);
    if (selection?.kind === "node" && this.listedRoute !== replay.route)
      byId("route").replaceChildren(...routeList(data, replay, selection.number, this.actions));
    this.listedRoute = replay.route;
  }

  tally() {
    const { litCount, lit, failing, period, active, route } = this.replay;
    const faulty = new Set(active.flatMap((fault) => fault.nodes)).size;
    const empty = active.filter((fault) => fault.empty).length;
    const areas = active.filter((fault) => fault.area).length;
    const present = underWay(this.replay);
    const detected = present.filter((incident) => isDetected(incident, this.replay.time));
    return [
      lit.length && `${figure(litCount)} of ${figure(lit.length)} watched`,
      this.data.incidents &&
        `${counted(present.length, "incident")} under way, ${figure(detected.length)} detected`,
      failing[period].size && `${figure(failing[period].size)} failing in this period`,
      areas && `${counted(areas, "area")} struck`,
      faulty &&
        counted(faulty, "faulty node") + (empty ? ` (${figure(empty)} with an empty battery)` : ""),
      route.unrouted.size && `${counted(route.unrouted.size, "node")} with no route`,
    ]
      .filter(Boolean)
      .join(" · ");
  }
}

keepWhole(document.querySelector("header"));
const packed = byId("data").textContent;
if (packed) {
  try {
    const data = await unpack(packed);
    document.querySelector("main").hidden = false;
    new Page(data);
  } catch (error) {
    byId("trouble").textContent =
      "The map could not be drawn. It needs the whole file, and a browser of 2024 or later.";
    byId("trouble").hidden = false;
    throw error;
  }
}
