"use strict";

// Scrolls a pane, and not the page, until the element is in sight.
function reveal(pane, element) {
  const top = element.offsetTop - pane.scrollTop;
  if (top < 0 || top + element.offsetHeight > pane.clientHeight) {
    pane.scrollTop = element.offsetTop - pane.clientHeight / 2;
  }
}

// Sets up one counterexample, and returns the function that acts on its keys.
function play(player) {
  const source = player.querySelector(".source");
  const list = player.querySelector(".steps");
  const steps = [...list.children];
  const figures = [...player.querySelectorAll("figure")];
  let at = 0;

  function show(index) {
    at = Math.max(0, Math.min(index, steps.length - 1));
    const line = source.querySelector(`[data-line="${steps[at].dataset.line}"]`);
    player.querySelectorAll(".current").forEach((old) => old.classList.remove("current"));
    figures.forEach((figure, number) => (figure.hidden = number !== at));
    player.querySelector("output").textContent = `After step ${steps[at].value} of ${player.dataset.steps}`;
    for (const [pane, element] of [[list, steps[at]], [source, line]]) {
      element.classList.add("current");
      reveal(pane, element);
    }
  }

  function press(key) {
    const to = { ArrowLeft: at - 1, ArrowRight: at + 1, Home: 0, End: steps.length - 1 }[key];
    if (to !== undefined) show(to);
    return to !== undefined;
  }

  steps.forEach((step, index) => step.addEventListener("click", () => show(index)));
  for (const button of player.querySelectorAll("button")) {
    button.addEventListener("click", () => press(button.dataset.key));
  }
  show(steps.length - 1);
  return press;
}

for (const source of document.querySelectorAll(".source")) {
  const remark = source.querySelector(".remark");
  if (remark) reveal(source, remark.parentElement);
}

const players = [...document.querySelectorAll(".player")].map((element) => ({ element, press: play(element) }));

// Keys go to the counterexample of which most is in sight.
document.addEventListener("keydown", (event) => {
  if (event.altKey || event.ctrlKey || event.metaKey) return;
  const sight = ({ element }) => {
    const { top, bottom } = element.getBoundingClientRect();
    return Math.min(bottom, innerHeight) - Math.max(top, 0);
  };
  const [player] = players.filter((each) => sight(each) > 0).sort((a, b) => sight(b) - sight(a));
  if (player?.press(event.key)) event.preventDefault();
});
