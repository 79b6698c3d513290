// One agent's page at a time.
{
  const buttons = [...document.querySelectorAll("#agents .list button")];
  const pages = document.querySelectorAll("#agents article");

  function open(chosen) {
    buttons.forEach((button, at) => {
      button.ariaCurrent = at === chosen;
      pages[at].hidden = at !== chosen;
    });
    // The window may have changed size while the page was hidden.
    pages[chosen].querySelectorAll(".js-plotly-plot").forEach((chart) => Plotly.Plots.resize(chart));
  }

  buttons.forEach((button, at) => button.addEventListener("click", () => open(at)));
  byId("agent-search").addEventListener("input", ({ target }) => {
    for (const button of buttons) {
      const { name, kind } = button.dataset;
      button.hidden = !`${name} ${kind}`.toLowerCase().includes(target.value.toLowerCase());
    }
  });
  open(0);
}
