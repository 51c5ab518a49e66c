// A setting gives each control's place on its scale. Only some settings have a frame, and the
// controls are always put where the frame on show was drawn.
for (const panel of document.querySelectorAll(".sliders")) {
  const { controls, menus, frames } = JSON.parse(panel.dataset.panel);
  const view = panel.querySelector(".view"), message = panel.querySelector("[role=status]");
  const inputs = [...panel.querySelectorAll(".control :is(input, select)")];
  const presets = [...panel.querySelectorAll(".preset select")];
  const defaults = frames[0].at;
  let shown, start = defaults;

  const show = frame => {
    shown = frame;
    inputs.forEach((input, i) => {
      const label = controls[i].labels[frame.at[i]];
      input.value = frame.at[i];
      input.setAttribute("aria-valuetext", label);
      if (!controls[i].menu) input.nextElementSibling.value = label;
    });
    presets.forEach((preset, m) => {
      if (frames[menus[m].frames[preset.value]] !== frame) preset.value = 0;
    });
    if (frame.src) view.src = frame.src;
    if (frame.table) view.innerHTML = frame.table;
    view.style.visibility = frame.refusal ? "hidden" : "visible";
    message.innerHTML = frame.refusal ?? "";
  };

  // The frames that differ from a setting in control i alone.
  const along = (setting, i) =>
    frames.filter(frame => frame.at.every((place, j) => j === i || place === setting[j]));

  // Keep the other controls where they are if that was drawn, or else where they started.
  const move = (i, place) => {
    const distance = frame => Math.abs(frame.at[i] - place);
    const exact = frame => distance(frame) === 0;
    const onward = frame => (frame.at[i] - shown.at[i]) * (place - shown.at[i]) > 0;
    const reaches = controls[i].menu ? exact : onward;
    const options = [
      along(shown.at, i).filter(exact), along(start, i).filter(reaches), along(defaults, i).filter(reaches),
    ];
    const found = options.find(some => some.length) ?? [shown];
    show(found.sort((a, b) => distance(a) - distance(b))[0]);
  };

  inputs.forEach((input, i) => input.addEventListener("input", () => move(i, Number(input.value))));
  presets.forEach((preset, m) => preset.addEventListener("input", () => {
    show(frames[menus[m].frames[preset.value]]);
    start = shown.at;
  }));
  show(frames[0]);
}
