// The editor's drawing. It keeps only the view: what is placed, moved or connected goes to the server as an event.
(() => {
  const SHAPES = {
    sources: "M0,-12 3.5,-4 12,-4 5,2 7.5,10 0,5.5 -7.5,10 -5,2 -12,-4 -3.5,-4Z",
    aquifers: "M0,-11 11,0 0,11 -11,0Z",
    reservoirs: "M-11,-8 11,-8 0,11Z",
    junctions: "M-6,0a6,6 0 1 0 12,0a6,6 0 1 0 -12,0",
    demands: "M-8,-8h16v16h-16Z",
    outlets: "M-8,-5 -5,-8 0,-3 5,-8 8,-5 3,0 8,5 5,8 0,3 -5,8 -8,5 -3,0Z",
  };
  const MAX_LABELLED = 80;
  let data, tool, view, from, drag;

  const element = (name, attributes, ...children) => {
    const made = document.createElementNS("http://www.w3.org/2000/svg", name);
    for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, value);
    made.append(...children);
    return made;
  };
  const holder = () => document.getElementById("canvas");
  const send = (event) => window.dash_clientside.set_props("canvas-event", { data: { ...event, time: Date.now() } });
  const toScreen = ([x, y]) => {
    const { clientWidth, clientHeight } = holder();
    return [(x - view.x) * view.scale + clientWidth / 2, (view.y - y) * view.scale + clientHeight / 2];
  };
  const toPlane = ({ clientX, clientY }) => {
    const box = holder().getBoundingClientRect();
    const [across, down] = [clientX - box.x - box.width / 2, clientY - box.y - box.height / 2];
    return [view.x + across / view.scale, view.y - down / view.scale];
  };
  const styleOf = (row) => `${row.selected || row.id === from ? "selected" : ""} ${row.wrong ? "wrong" : ""}`;

  function chosen() {
    const link = data.links.find(({ selected }) => selected);
    return data.nodes.find((node) => node.selected || node.id === link?.ends[1]);
  }

  function fit() {
    const { clientWidth, clientHeight } = holder();
    // In a large network, only what is near the chosen asset can be read.
    const centre = data.nodes.length > MAX_LABELLED && chosen();
    const apart = (node) => Math.hypot(node.at[0] - centre.at[0], node.at[1] - centre.at[1]);
    const nodes = centre ? data.nodes.toSorted((a, b) => apart(a) - apart(b)).slice(0, 15) : data.nodes;
    const [xs, ys] = [0, 1].map((k) => (nodes.length ? nodes.map((node) => node.at[k]) : [0, 100]));
    const [west, east, south, north] = [Math.min(...xs), Math.max(...xs), Math.min(...ys), Math.max(...ys)];
    const scale = Math.min((clientWidth - 120) / (east - west), (clientHeight - 80) / (north - south));
    view = { key: data.key, x: (west + east) / 2, y: (south + north) / 2, scale: isFinite(scale) ? scale : 100 };
  }

  function draw() {
    const { clientWidth, clientHeight } = holder();
    const at = new Map(data.nodes.map((node) => [node.id, toScreen(node.at)]));
    const inView = data.nodes.filter(({ id }) => at.get(id).every((v, k) => v > -20 && v < [clientWidth, clientHeight][k] + 20));
    const small = inView.length > MAX_LABELLED;
    const tiles = data.tiles.map((tile) => {
      const [[x, y], size] = [toScreen([tile.x, tile.y]), tile.size * view.scale];
      return element("image", { href: tile.url, x, y, width: size, height: size, opacity: 0.6 });
    });
    const outlines = element("path", { class: "outline", d: data.outlines.map((line) => `M${line.map(toScreen).join(" ")}`).join("") });
    const links = data.links.map((link) => {
      const [start, end] = link.ends.map((id) => at.get(id));
      const middle = start.map((v, k) => 0.42 * v + 0.58 * end[k]);
      const turn = (Math.atan2(end[1] - start[1], end[0] - start[0]) * 180) / Math.PI;
      const arrow = element("path", { class: "arrow", d: "M-6,-5 6,0 -6,5Z", transform: `translate(${middle}) rotate(${turn})` });
      const lines = ["reach", "line"].map((part) => element("path", { class: part, d: `M${start} ${end}` }));
      return element("g", { class: `link ${styleOf(link)}`, "data-id": link.id }, element("title", {}, link.id), ...lines, ...(small ? [] : [arrow]));
    });
    const nodes = inView.map((node) => {
      const shape = element("path", { d: SHAPES[node.kind], transform: `scale(${small && !node.selected ? 0.4 : 1})` });
      const label = element(small && !node.selected ? "title" : "text", { y: -16 }, node.label);
      const place = { "data-id": node.id, transform: `translate(${at.get(node.id)})` };
      return element("g", { class: `node ${node.kind} ${styleOf(node)}`, ...place }, shape, label);
    });
    const credit = element("text", { class: "credit", x: 6, y: clientHeight - 6 }, data.attribution);
    holder().replaceChildren(element("svg", { class: tool }, ...tiles, outlines, ...links, ...nodes, credit));
  }

  document.addEventListener("pointerdown", (event) => {
    if (!event.target.closest?.("#canvas") || event.button) return;
    const hit = event.target.closest("[data-id]");
    const node = hit?.matches(".node") && data.nodes.find(({ id }) => id === hit.dataset.id);
    drag = { id: hit?.dataset.id, node, start: event, grabbed: toPlane(event), moved: false };
  });
  document.addEventListener("pointermove", (event) => {
    if (!drag || !holder()) return;
    drag.moved ||= Math.hypot(event.clientX - drag.start.clientX, event.clientY - drag.start.clientY) > 4;
    if (!drag.moved) return;
    const [x, y] = toPlane(event);
    if (drag.node && tool === "select") drag.node.at = [x, y];
    else if (!drag.node) Object.assign(view, { x: view.x + drag.grabbed[0] - x, y: view.y + drag.grabbed[1] - y });
    draw();
  });
  document.addEventListener("pointerup", (event) => {
    if (!drag || !holder()) return;
    const [{ id, node, moved }, [x, y]] = [drag, toPlane(event)];
    const under = document.elementFromPoint(event.clientX, event.clientY)?.closest("#canvas .node")?.dataset.id;
    drag = null;
    if (tool === "connect" && node) {
      const start = moved ? id : from;
      from = start ? null : id;
      if (start && under && start !== under) send({ do: "connect", ends: [start, under] });
      draw();
    } else if (moved) {
      if (node && tool === "select") send({ do: "move", id, x, y });
    } else if (tool in SHAPES && !node) send({ do: tool, x, y });
    else if (id || tool === "select") send({ do: "select", id });
  });
  const zoom = (event) => {
    if (!event.target.closest?.("#canvas") || !(event.ctrlKey || event.metaKey)) return;
    event.preventDefault();
    const [[x, y], factor] = [toPlane(event), event.deltaY < 0 ? 1.25 : 0.8];
    Object.assign(view, { x: x + (view.x - x) / factor, y: y + (view.y - y) / factor, scale: view.scale * factor });
    draw();
  };
  document.addEventListener("wheel", zoom, { passive: false });
  window.addEventListener("resize", () => holder() && data && draw());

  window.dash_clientside = window.dash_clientside || {};
  window.dash_clientside.headworks = {
    drawCanvas(newData, newTool) {
      const known = new Set(data?.nodes.map(({ id }) => id));
      if (newTool !== tool) from = null;
      [data, tool] = [newData, newTool];
      const whenReady = (tries) => {
        if (!holder()) return tries && setTimeout(whenReady, 50, tries - 1);
        const box = [holder().clientWidth, holder().clientHeight];
        const isOutside = (node) => toScreen(node.at).some((v, k) => v < 0 || v > box[k]);
        if (view?.key !== data.key || data.nodes.filter((node) => node.selected || !known.has(node.id)).some(isOutside)) fit();
        draw();
      };
      whenReady(40);
      return true;
    },
  };
})();
