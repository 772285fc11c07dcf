// Uses the report as a reader would, then replaces the page with what it saw, as JSON.
addEventListener("load", () => {
  const all = (selector, within = document) => [...within.querySelectorAll(selector)];
  const shown = () => all(".player figure").filter((figure) => figure.checkVisibility());
  const problems = new Set();
  const demand = (holds, problem) => holds || problems.add(problem);

  function inspect(figure) {
    const view = figure.querySelector("svg")?.getBoundingClientRect();
    const inside = (a, b) => a.left >= b.left && a.right <= b.right && a.top >= b.top && a.bottom <= b.bottom;
    const apart = (a, b) => a.right <= b.left || b.right <= a.left || a.bottom <= b.top || b.bottom <= a.top;
    const boxes = all(".frame", figure).map((frame) => frame.getBoundingClientRect());
    boxes.forEach((box, index) => {
      demand(box.width > 0 && inside(box, view), "a cell is out of sight");
      demand(boxes.slice(index + 1).every((other) => apart(box, other)), "cells overlap");
    });
    for (const arrow of all(".arrow", figure)) {
      demand(inside(arrow.getBoundingClientRect(), view), "an arrow leaves the picture");
    }
    return { cells: boxes.length, arrows: all(".arrow", figure).length, marked: all(".marked", figure).length > 0 };
  }

  const visited = [];
  function look() {
    const step = document.querySelector(".steps .current");
    const line = document.querySelector(".source .current");
    demand(shown().length === 1, "not exactly one picture shows");
    demand(shown()[0] === all(".player figure")[step.value - 1], "the picture is of another step");
    demand(line.textContent.includes(step.querySelector("code").textContent), "the wrong line is lit");
    visited.push(step.value);
    return inspect(shown()[0]);
  }
  function press(key) {
    document.body.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true, cancelable: true }));
    return look();
  }

  const fault = look();
  const [input] = ["Home", "ArrowLeft", "ArrowRight", "ArrowRight", "End", "ArrowRight"].map(press);
  for (const control of [all("button")[1], all(".steps li")[1]]) {
    control.click();
    look();
  }
  const sampleCells = all(".sample").reduce((sum, sample) => sum + inspect(sample).cells, 0);

  demand(typeof hacked === "undefined" && all("img").length === 0, "the user's text became markup");
  demand(document.body.innerText.includes("<script>hacked = 1<"), "the user's comment is not shown");
  demand(all("[src], [href]:not([href^='#'])").length === 0, "the page refers to another file");
  demand(performance.getEntriesByType("resource").length === 0, "the page loaded something");

  const verdicts = all("section h1 .verdict").map((badge) => badge.textContent);
  const steps = all(".steps li").length;
  document.body.textContent = JSON.stringify({ verdicts, steps, visited, input, fault, sampleCells, problems: [...problems] });
});
