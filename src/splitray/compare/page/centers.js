"use strict";

// The slider that flicks through the pictures of a sweep of the center.
(() => {
  const pictures = JSON.parse(document.getElementById("data").textContent).centers;
  if (!pictures) return;
  const slider = document.getElementById("center");
  const show = () => {
    const {caption, png} = pictures[slider.valueAsNumber];
    document.getElementById("center-caption").textContent = caption;
    document.getElementById("center-picture").src = `data:image/png;base64,${png}`;
  };
  slider.max = pictures.length - 1;
  slider.value = Math.floor(slider.max / 2);
  slider.addEventListener("input", show);
  document.getElementById("centers").hidden = false;
  show();
})();
