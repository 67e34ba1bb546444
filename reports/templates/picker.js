// Shows the plan of the point that the reader picks on the front. All text goes in through textContent.
const choices = JSON.parse(document.getElementById("choices").textContent);
const plots = [...document.querySelectorAll('g[id*="-front-"]')].map((group) => [...group.querySelectorAll("use")]);
const picker = document.getElementById("picker");
const slider = picker.querySelector("input");

function pick(index) {
  const choice = choices[index];
  slider.value = index;
  document.getElementById("picked-line").textContent = choice.line;
  document.getElementById("picked-plan").textContent = choice.plan;
  const figures = choice.metrics.map(([name, value]) => element("div", element("dt", name), element("dd", value)));
  document.getElementById("picked-metrics").replaceChildren(...figures);
  for (const points of plots) points.forEach((point, place) => point.classList.toggle("picked", place === index));
}

// The nearest point is picked, since points are small and may overlap.
const chart = plots[0][0].closest("svg");
chart.addEventListener("click", (click) => {
  let nearest = { distance: 40, index: Number(slider.value) };
  for (const points of plots) {
    points.forEach((point, index) => {
      const box = point.getBoundingClientRect();
      const distance = Math.hypot(box.x + box.width / 2 - click.clientX, box.y + box.height / 2 - click.clientY);
      if (distance < nearest.distance) nearest = { distance, index };
    });
  }
  pick(nearest.index);
});
slider.max = choices.length - 1;
slider.addEventListener("input", () => pick(Number(slider.value)));
chart.closest("figure").after(picker);
picker.hidden = false;
pick(Math.max(0, choices.findIndex((choice) => choice.knee)));
