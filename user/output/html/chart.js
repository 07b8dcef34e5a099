// Line charts in SVG, drawn at their real width so that text keeps its size on a phone.
"use strict";

const FIRST_ROW = 30, ROW_HEIGHT = 16; // of the labels above a plot

// Text only ever enters the page through textContent, so no name can become markup.
function add(parent, tag, attributes = {}, text = "") {
    const child = tag === "svg" || parent instanceof SVGElement
        ? document.createElementNS("http://www.w3.org/2000/svg", tag)
        : document.createElement(tag);
    for (const [name, value] of Object.entries(attributes))
        child.setAttribute(name, value);
    child.textContent = text;
    return parent.appendChild(child);
}

function multiples(low, high, step) {
    const first = Math.ceil(low / step - 1e-9), last = Math.floor(high / step + 1e-9);
    return Array.from({length: Math.max(0, last - first + 1)}, (_, i) => (first + i) * step);
}

function linearTicks(low, high, most) {
    const decade = 10 ** Math.floor(Math.log10((high - low) / most));
    const step = [1, 2, 5, 10].map(m => m * decade).find(s => (high - low) / s <= most);
    return multiples(low, high, step ?? 10 * decade);
}

function logTicks(low, high, most, base) {
    const from = Math.log(low) / Math.log(base), to = Math.log(high) / Math.log(base);
    if (base === 10 && to - from < 1)
        return linearTicks(low, high, most);
    const between = [[1, 2, 5], [1, 3]].find(steps => (to - from) * steps.length <= most + 0.5);
    if (base === 10 && between)
        return multiples(from - 1, to, 1).flatMap(e => between.map(m => m * 10 ** e))
            .filter(value => value >= low && value <= high);
    return multiples(from, to, Math.ceil((to - from) / most)).map(e => base ** e);
}

// An axis is {low, high, format, title, base}. It is logarithmic if it has a base.
function scale(axis, from, to, mostTicks) {
    const warp = axis.base ? Math.log : value => value, unwarp = axis.base ? Math.exp : warp;
    const low = warp(axis.low), span = warp(axis.high) - low;
    return {
        holds: value => value >= axis.low && value <= axis.high,
        place: value => from + (to - from) * (warp(Math.max(value, axis.low)) - low) / span,
        value: pixel => unwarp(low + span * (pixel - from) / (to - from)),
        ticks: (axis.base ? logTicks : linearTicks)(axis.low, axis.high, mostTicks, axis.base),
    };
}

// An axis that holds the values with some room. A linear one starts at zero.
function axisAround(values, base, format, title) {
    const usable = values.filter(value => value > 0);
    const low = usable.length ? Math.min(...usable) : 1, high = Math.max(low, ...usable);
    const room = Math.max(1.1, (high / low) ** 0.08);
    return base ? {low: low / room, high: high * room, base, format, title}
                : {low: 0, high: high * 1.12, format, title};
}

// A plot is {title, x, y, series, marks, caption, height}.
//   series: {colour, points, seen}; a point is [x, y] or [x, y, low, high], and a null y is a gap.
//           If there is a `seen`, the line is dotted beyond that x
//   marks: {label, kind, colour} with x for a vertical line, y for a level one, or both for a dot
//   caption(x): the legend's entries {colour, text} with the pointer at x, or at null without it
class Chart {
    constructor(figure, plot) {
        this.figure = figure;
        this.plot = plot;
        this.held = null;
        this.draw();
        new ResizeObserver(() => figure.clientWidth !== this.width && this.draw()).observe(figure);
    }

    draw() {
        const {plot, figure} = this, width = this.width = figure.clientWidth;
        const upright = plot.marks.filter(mark => mark.y === undefined).sort((a, b) => b.x - a.x);
        const top = Math.max(26, FIRST_ROW + ROW_HEIGHT * upright.length - 6);
        const height = top + (plot.height ?? 310) * (width < 520 ? 0.85 : 1);
        const box = this.box = {left: 62, right: width - 10, top, bottom: height - 44};

        this.x = scale(plot.x, box.left, box.right, Math.max(3.5, (box.right - box.left) / 80));
        this.y = scale(plot.y, box.bottom, box.top, Math.max(4, (box.bottom - box.top) / 40));
        figure.replaceChildren();
        this.svg = add(figure, "svg", {viewBox: `0 0 ${width} ${height}`, role: "img",
                                       "aria-label": plot.title});
        this.caption = add(figure, "figcaption");
        this.drawAxes();
        plot.series.forEach(series => this.drawSeries(series));
        this.cursor = add(this.svg, "g", {class: "cursor"});
        this.labels = [];
        upright.forEach((mark, row) => this.drawUpright(mark, row));
        plot.marks.filter(mark => mark.y !== undefined).forEach(mark => this.drawMark(mark));
        this.point(this.held);
        this.listen();
    }

    drawAxes() {
        const {svg, box, plot} = this;
        for (const tick of this.y.ticks) {
            const y = this.y.place(tick);
            add(svg, "line", {class: "grid", x1: box.left, x2: box.right, y1: y, y2: y});
            add(svg, "text", {x: box.left - 8, y: y + 4, "text-anchor": "end"}, plot.y.format(tick));
        }
        add(svg, "line", {class: "grid", x1: box.left, x2: box.right, y1: box.bottom, y2: box.bottom});
        let taken = 0;
        for (const tick of this.x.ticks) {
            const x = this.x.place(tick);
            const label = add(svg, "text", {y: box.bottom + 19}, plot.x.format(tick));
            const length = label.getComputedTextLength();
            const start = Math.min(x - length / 2, this.width - length);
            label.setAttribute("x", start);
            if (start < taken)
                label.remove();
            else
                taken = start + length + 6;
            add(svg, "line", {class: "grid", x1: x, x2: x, y1: box.bottom, y2: box.bottom + 5});
        }
        add(svg, "text", {x: 0, y: 12}, plot.y.title);
        add(svg, "text", {x: box.right, y: box.bottom + 38, "text-anchor": "end"}, plot.x.title);
    }

    drawSeries({colour, points, seen}) {
        const at = (x, y) => `${this.x.place(x).toFixed(1)},${this.y.place(y).toFixed(1)}`;
        if (points.some(point => point[3] > point[2])) {
            const upper = points.map(point => at(point[0], point[3]));
            const lower = points.map(point => at(point[0], point[2])).reverse();
            add(this.svg, "polygon", {class: `band ${colour}`, points: [...upper, ...lower].join(" ")});
        }
        const draw = (part, kind) => add(this.svg, "path", {
            class: `${kind} ${colour}`,
            d: part.map(([x, y], i) =>
                y === null ? "" : (i > 0 && part[i - 1][1] !== null ? "L" : "M") + at(x, y)).join(""),
        });
        const measured = points.filter(([x]) => x <= (seen ?? Infinity));
        draw(measured, "line");
        if (measured.length < points.length)
            draw(points.slice(Math.max(0, measured.length - 1)), "line forecast");
    }

    // The label goes above the plot, in a row of its own, so that it hides no curve.
    drawUpright(mark, row) {
        const group = add(this.svg, "g", {class: `mark ${mark.kind} ${mark.colour ?? ""}`});
        const x = this.x.place(mark.x), y = FIRST_ROW + ROW_HEIGHT * row, inside = this.x.holds(mark.x);
        if (inside)
            add(group, "line", {x1: x, x2: x, y1: y - 10, y2: this.box.bottom});
        this.addLabel(group, inside ? mark.label : `← ${mark.label}`, y,
                      length => inside && x - 5 - length >= 0 ? x - 5 - length : x + 5);
    }

    drawMark(mark) {
        if (!this.y.holds(mark.y))
            return;
        const {box} = this, y = this.y.place(mark.y);
        const group = add(this.svg, "g", {class: `mark ${mark.kind} ${mark.colour ?? ""}`});
        if (mark.x === undefined) {
            add(group, "line", {x1: box.left, x2: box.right, y1: y, y2: y});
            this.addLabel(group, mark.label, y - 6, length => box.right - length);
        } else {
            const x = this.x.place(mark.x);
            add(group, "circle", {cx: x, cy: y, r: 6});
            this.addLabel(group, mark.label, Math.min(y + 21, box.bottom + 2),
                          length => Math.max(box.left, x - length / 2));
        }
    }

    // `start` gives the wanted left end for a length. The label moves up until it is clear of others.
    addLabel(group, text, y, start) {
        const label = add(group, "text", {}, text), length = label.getComputedTextLength();
        const x = Math.max(0, Math.min(start(length), this.box.right - length));
        const collides = other => x < other.x + other.length + 4 && other.x < x + length + 4 &&
            Math.abs(other.y - y) < 15;
        while (this.labels.some(collides))
            y -= 4;
        this.labels.push({x, y, length});
        label.setAttribute("x", x);
        label.setAttribute("y", y);
    }

    listen() {
        const {svg, box} = this;
        const follow = event => {
            const pixel = event.clientX - svg.getBoundingClientRect().left;
            const value = this.x.value(Math.max(box.left, Math.min(box.right, pixel)));
            if (!this.plot.choose)
                this.point(value);
            else if (event.buttons)
                this.plot.choose(value);
        };
        svg.addEventListener("pointerdown", follow);
        svg.addEventListener("pointermove", follow);
        svg.addEventListener("pointerleave", event => event.pointerType === "mouse" && this.point(this.held));
    }

    // Keeps the cursor at this value when the pointer is away.
    hold(value) {
        this.point(this.held = value);
    }

    point(value) {
        this.cursor.replaceChildren();
        this.caption.replaceChildren();
        if (value !== null) {
            const x = this.x.place(value);
            add(this.cursor, "line", {x1: x, x2: x, y1: this.box.top, y2: this.box.bottom});
            for (const {colour, points} of this.plot.series) {
                const y = points.find(point => point[0] === value)?.[1] ?? null;
                if (y !== null)
                    add(this.cursor, "circle", {class: colour, cx: x, cy: this.y.place(y), r: 5});
            }
        }
        for (const {colour, text} of this.plot.caption(value)) {
            const entry = add(this.caption, "span");
            if (colour)
                add(entry, "i", {class: `key ${colour}`});
            entry.append(text);
        }
    }
}
