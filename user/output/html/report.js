// Draws the report. Every size, time and ratio was worked out by the model; nothing is optimised here.
"use strict";

const data = JSON.parse(document.getElementById("data").textContent);
const find = selector => document.querySelector(selector);

const rounded = value => Number(value.toPrecision(3)).toLocaleString("en", {maximumFractionDigits: 12});
const percent = ratio => `${rounded(100 * ratio)}%`;
const money = amount => data.one_unit.replace(/[\d.]+/, rounded(amount).replace(/\.\d$/, "$&0"));
const size = bytes => inUnits(bytes, 1, 1024, ["B", "KiB", "MiB", "GiB", "TiB", "PiB"]);
const time = seconds => seconds ? inUnits(seconds, 1e-9, 1000, ["ns", "us", "ms", "s"]) : "0";

function inUnits(value, smallest, factor, names) {
    const steps = Math.floor(Math.log(value / smallest) / Math.log(factor) + 1e-9);
    const index = Math.max(0, Math.min(names.length - 1, steps));
    return `${rounded(value / smallest / factor ** index)} ${names[index]}`;
}

// With --light no hit is seen, so a time is for the pages that today's RAM misses.
const timeName = data.light ? "Time for a missed page" : "Mean read time";

function nearest(plans, distance) {
    return plans.reduce((best, plan) => distance(plan.money) < distance(best.money) ? plan : best);
}

// Times that span decades need a logarithmic axis; close ones would be exaggerated by it.
function timeAxis(plans) {
    const times = [...plans, data.today].map(plan => plan.seconds).filter(seconds => seconds > 0);
    const wide = Math.max(...times) > 8 * Math.min(...times);
    return axisAround(times, wide ? 10 : 0, time, timeName);
}

function todayMark() {
    const name = data.knows_today ? "today" : "no cache";
    return {y: data.today.seconds ?? Infinity, kind: "today", label: `${name}: ${data.today.seconds_text}`};
}

function curveCaption(capacity) {
    const entries = data.curves.map((curve, i) => {
        const point = capacity && curve.points.filter(([x]) => x <= capacity).pop();
        const error = point && Math.max(point[3] - point[1], point[1] - point[2]);
        const range = () => curve.seen ? ` (${percent(point[2])} to ${percent(point[3])})` : ` ± ${percent(error)}`;
        const value = point ? `: ${percent(point[1])}${error > 0 ? range() : ""}` : "";
        return {colour: `c${i}`, text: curve.name + value};
    });
    return [{text: capacity ? `At ${size(capacity)}` : "Block size"}, ...entries];
}

function advisedMarks() {
    return (data.plan?.tiers ?? []).flatMap((tier, i) => tier.cache
        ? [{x: tier.cache, kind: "advised", label: `${data.tiers[i].name} ${size(tier.cache)}`}] : []);
}

function curvePlot(logarithmic) {
    const marks = advisedMarks();
    const points = data.curves.flatMap(curve => curve.points);
    const high = 2 * Math.max(...points.map(point => point[0]), ...marks.map(mark => mark.x));
    // The smallest caches are of no interest beside a large footprint.
    const low = Math.max(Math.min(...points.map(point => point[0])),
                         Math.min(high / 2 ** 17, ...marks.map(mark => mark.x / 2)));
    // A forecast's bands are wide, and several of them would hide the curves.
    const series = data.curves.map((curve, i) => ({
        colour: `c${i}`, seen: curve.seen,
        points: [...curve.points.filter(([x]) => x < low).slice(-1),
                 ...curve.points.filter(([x]) => x >= low), [high, ...curve.points.at(-1).slice(1)]]
            .map(point => curve.seen && i > 0 ? point.slice(0, 2) : point),
    }));
    const shown = series.flatMap(({points}) => points.flatMap(point => [point[1], point[3]]));
    const y = axisAround(shown, logarithmic ? 10 : 0, percent, "Reads missed");
    y.high = Math.min(y.high, 1.02);
    return {title: "Miss ratio against cache size, for each block size", y, series, marks,
            x: {low, high, base: 2, format: size, title: "Cache size"}, caption: curveCaption};
}

function drawCurves() {
    const option = find("#logarithmic"), chart = new Chart(find("#curves figure"), curvePlot(option.checked));
    option.addEventListener("change", () => {
        chart.plot = curvePlot(option.checked);
        chart.draw();
    });
}

function trafficCaption(capacity) {
    const entries = data.traffic.map(({points}, i) => {
        const point = capacity && points.filter(([x]) => x <= capacity).pop();
        return {colour: `c${i}`, text: data.tiers[i].name + (point ? `: ${percent(point[1])}` : "")};
    });
    return [{text: capacity ? `At ${size(capacity)}` : "More of"}, ...entries];
}

function drawTraffic() {
    const points = data.traffic.flatMap(tier => tier.points);
    const low = points[0][0], high = points.at(-1)[0];
    new Chart(find("#traffic figure"), {
        title: "Bytes read from the disks against cache size, for each tier", caption: trafficCaption,
        x: {low, high, base: 2, format: size, title: "Cache size"},
        y: axisAround(points.map(point => point[1]), 0, percent, "Of today's disk traffic"),
        series: data.traffic.map((tier, i) => ({colour: `c${i}`, ...tier})),
        marks: advisedMarks().filter(mark => mark.x >= low && mark.x <= high),
    });
}

function splitCaption(amount) {
    const plan = amount === null ? data.plan : nearest(data.splits, other => Math.abs(other - amount));
    return [{text: amount === null ? "Best" : `With ${plan.money_text}`},
            ...plan.tiers.map((tier, i) => ({colour: `c${i}`, text: `${data.tiers[i].name} ${tier.size_text}`})),
            {text: `${plan.seconds_text} a ${data.light ? "missed page" : "read"}`}];
}

function drawSplit() {
    const y = timeAxis(data.splits);
    if (y.base)
        y.low /= (y.high / y.low) ** 0.06; // room for the label under the best point
    new Chart(find("#split figure"), {
        title: "Mean read time against the split of the budget", y, caption: splitCaption,
        x: {low: 0, high: data.budget, format: money, title: `Money for ${data.tiers[0].name}`},
        series: [{colour: "c8", points: data.splits.map(plan => [plan.money, plan.seconds])}],
        marks: [{x: data.plan.money, y: data.plan.seconds ?? Infinity, kind: "best", colour: "c2",
                 label: `best: ${data.plan.seconds_text}`}, todayMark()],
    });
}

function showOutcome(plan) {
    const list = find("#outcome");
    const figure = (colour, label, value, detail) => {
        const box = add(list, "div"), term = add(box, "dt"), description = add(box, "dd");
        if (colour)
            add(term, "i", {class: `key ${colour}`});
        term.append(label);
        add(description, "b", {}, value);
        add(description, "span", {}, detail);
    };
    list.replaceChildren();
    plan.tiers.forEach((tier, i) => figure(`c${i}`, data.tiers[i].name, tier.size_text, `for ${tier.cost_text}`));
    figure(null, "Spent", plan.cost_text, `of ${plan.money_text}`);
    figure(null, timeName, plan.seconds_text, `${plan.hit_text} ${data.light ? "of them " : ""}from cache`);
}

function budgetPlots(choose) {
    const plans = data.budgets, x = axisAround(plans.map(plan => plan.money), 10, money, "Budget");
    if (plans.length > 1)
        Object.assign(x, {low: plans[0].money, high: plans.at(-1).money});
    // Below its crossover a tier gets only the change from another, which is not worth a line.
    const drawn = (plan, i) =>
        (plan.money >= data.tiers[i].enters_at ? plan.tiers[i].size : data.tiers[i].owned) || null;
    const powers = plans.flatMap(plan => plan.tiers.map((_, i) => drawn(plan, i))).filter(Boolean)
        .map(Math.log2).flatMap(bits => [2 ** Math.floor(bits), 2 ** Math.ceil(bits)]);
    return [{
        title: "Best tier sizes against the budget", x, choose, height: 260,
        caption: () => data.tiers.map((tier, i) => ({colour: `c${i}`, text: tier.name})),
        y: axisAround(powers.length ? powers : [2 ** 20, 2 ** 30], 2, size, "Best size"),
        series: data.tiers.map((_, i) => ({
            colour: `c${i}`, points: plans.map(plan => [plan.money, drawn(plan, i)])})),
        marks: data.tiers.flatMap((tier, i) => tier.enters_at > 0
            ? [{x: tier.enters_at, kind: "crossover", colour: `c${i}`,
                label: `${tier.name} from ${tier.enters_text}`}] : []),
    }, {
        title: "Mean read time against the budget", x, choose, height: 210, caption: () => [],
        y: timeAxis(plans), marks: [todayMark()],
        series: [{colour: "c8", points: plans.map(plan => [plan.money, plan.seconds])}],
    }];
}

function drawBudgets() {
    const plans = data.budgets, slider = find("#slider"), reset = find("#reset");
    const indexNear = budget => budget > 0
        ? plans.indexOf(nearest(plans, other => Math.abs(Math.log(other / budget)))) : 0;
    const [sizes, times] = budgetPlots(budget => show(indexNear(budget)));
    const charts = [new Chart(find("#sizes"), sizes), new Chart(find("#times"), times)];

    function show(index) {
        slider.value = index;
        slider.setAttribute("aria-valuetext", plans[index].money_text);
        find("#chosen").textContent = plans[index].money_text;
        reset.disabled = index === indexNear(data.budget);
        showOutcome(plans[index]);
        charts.forEach(chart => chart.hold(plans[index].money));
    }
    slider.max = plans.length - 1;
    slider.addEventListener("input", () => show(Number(slider.value)));
    reset.addEventListener("click", () => show(indexNear(data.budget)));
    show(indexNear(data.budget));
}

document.body.classList.add("scripted");
if (find("#traffic"))
    drawTraffic();
if (find("#curves"))
    drawCurves();
if (find("#split"))
    drawSplit();
if (find("#budgets"))
    drawBudgets();
