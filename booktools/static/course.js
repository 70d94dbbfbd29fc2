// Each explorer's frames were drawn during the build. Its sliders choose among them.
for (const explorer of document.querySelectorAll(".explorer")) {
  const frames = JSON.parse(explorer.dataset.frames);
  const sliders = [...explorer.querySelectorAll("input")];
  const sentences = [...explorer.querySelectorAll(".sentences p")];
  let wanted;

  explorer.addEventListener("input", async () => {
    let frame = 0;
    for (const slider of sliders) {
      const texts = JSON.parse(slider.dataset.texts);
      slider.setAttribute("aria-valuetext", texts[slider.value]);
      slider.nextElementSibling.textContent = texts[slider.value];
      frame = frame * texts.length + slider.valueAsNumber;
    }
    // The old picture stays until the new one is ready, so nothing flickers.
    wanted = frame;
    const next = new Image();
    next.src = frames[frame];
    await next.decode().catch(() => {});
    if (frame !== wanted) return;
    explorer.querySelector("img").src = next.src;
    sentences.forEach((sentence, i) => sentence.classList.toggle("current", i === frame));
  });
}

// Whatever may scroll sideways must be reachable by keyboard.
function makeReachable(part) {
  for (const box of part.querySelectorAll("div.math, .output.text_html, pre")) {
    if (!box.querySelector(".explorer")) box.tabIndex = 0;
  }
}
document.querySelectorAll("article").forEach(makeReachable);
// The theme takes folded code out of the tab order, and does not put it back.
addEventListener("toggle", (event) => makeReachable(event.target), true);

// A printed page carries the derivations, but not the solutions.
addEventListener("beforeprint", () => {
  for (const box of document.querySelectorAll("details.derivation")) box.open = true;
});
