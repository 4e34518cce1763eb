// The selectors, and the lines along one sweep with the others held where they are.
const SYMBOLS = ["circle", "square", "diamond", "triangle-up", "triangle-down"];
const strides = data.sweeps.map((_, s) => data.sweeps.slice(s + 1).reduce((stride, sweep) => stride * sweep.labels.length, 1));
const positionOn = (s) => Math.floor(state.case / strides[s]) % data.sweeps[s].labels.length;
const caseAt = (s, position) => state.case + (position - positionOn(s)) * strides[s];
const line = { along: Math.max(0, data.sweeps.findIndex((sweep) => sweep.isNumeric && sweep.labels.length > 1)), only: -1 };

function addSelectors(onChange) {
  const menus = data.sweeps.map((sweep, s) =>
    selector(sweep.name, [...sweep.labels.entries()], positionOn(s), (position) => {
      state.case = caseAt(s, position);
      onChange();
    }),
  );
  document.getElementById("selectors")?.append(...menus);
}

function coefficientNames() {
  const covariates = data.labels.covariate ?? [];
  const isBySector = arrays.coefficient?.shape.length > 1;
  return isBySector ? data.labels.sector.flatMap((sector) => covariates.map((name) => `${sector}: ${name}`)) : covariates;
}

function showSweep() {
  const variable = data.measure ?? "coefficient";
  const names = data.measure ? data.names : coefficientNames();
  const node = section("sweep", data.sweeps.length > 0 && variable in arrays && names.length > 0);
  if (!node) return;
  const sweep = data.sweeps[line.along];
  const cases = sweep.labels.map((_, position) => caseAt(line.along, position));
  const path = (name, item) => cases.map((index) => values(name, index)[item]);
  const ends = [1, -1].map((sign) =>
    ranked(names.map((_, item) => path(variable, item).reduce((most, x) => (sign * x > most ? sign * x : most), -Infinity)), Infinity),
  );
  const alternating = ends[0].flatMap((item, rank) => [item, ends[1][rank]]);
  const items = line.only >= 0 ? [line.only] : [...new Set(alternating)].slice(0, SYMBOLS.length);
  const change = (key) => (value) => {
    line[key] = value;
    showSweep();
  };
  const controls = [selector(data.measure ? "Region" : "Covariate", [[-1, "Highest and lowest"], ...names.entries()], line.only, change("only"))];
  if (data.sweeps.length > 1) controls.push(selector("Along", data.sweeps.map(({ name }, s) => [s, name]), line.along, change("along")));
  node.querySelector(".controls").replaceChildren(...controls);

  const x = sweep.isNumeric ? sweep.labels.map(Number) : range(cases.length);
  const order = range(x.length).sort((a, b) => x[a] - x[b]);
  const mode = sweep.isNumeric ? (x.length > 40 ? "lines" : "lines+markers") : "markers";
  const traces = items.flatMap((item, i) => {
    const style = { type: "scatter", x: pick(x, order), mode, line: { color: series[i] }, marker: { color: series[i], symbol: SYMBOLS[i], size: 7 } };
    const hover = { text: pick(sweep.labels, order).map(plain), hovertemplate: "%{text}: %{y:.3f}" };
    const bounds = `${variable}_lower` in arrays ? ["lower", "upper"] : [];
    const thin = { mode: sweep.isNumeric ? "lines" : "markers", line: { color: series[i], width: 1, dash: "dot" }, marker: { symbol: "line-ew-open", color: series[i] }, hoverinfo: "skip" };
    return [
      { ...style, ...hover, y: pick(path(variable, item), order), name: short(names[item]), meta: names[item] },
      ...bounds.map((bound) => ({ ...style, ...thin, y: pick(path(`${variable}_${bound}`, item), order) })),
    ];
  });
  const notes = [
    data.sweeps.length > 1 ? "The other sweeps stay as selected above." : "",
    `${variable}_lower` in arrays ? "Thin marks are the intervals." : "",
    "The shaded case is the one shown below.",
  ];
  section("sweep", true, notes.join(" "));
  const every = Math.ceil(x.length / (isNarrow() ? 15 : 40));
  const ticked = x.filter((position) => position % every === 0);
  const ticks = sweep.isNumeric ? {} : { tickvals: ticked, ticktext: pick(sweep.labels, ticked).map(short), zeroline: false, range: [-0.5, x.length - 0.5] };
  const here = x[positionOn(line.along)];
  const marker = { type: "line", yref: "paper", y0: 0, y1: 1, x0: here, x1: here, layer: "below", line: { color: "#e3e3e3", width: 10 } };
  draw(node, traces, {
    height: 400,
    shapes: [marker],
    xaxis: axis(plain(sweep.name), { zeroline: false, ...ticks }),
    yaxis: axis(data.measure ? `Change in ${data.measureInWords}, %` : "Effect on log trade"),
  });
}
