// Reads the page's data and puts its parts together.
import { readProfile } from "./data.js";
import { byId } from "./dom.js";
import { showHeader, showMemory, showOverlap, showPhases } from "./panels.js";
import { showRanks, showSettings, showStalls, showVerdict } from "./panels.js";
import { drawRounds, setUpRounds } from "./rounds.js";
import { Zoom } from "./zoom.js";

function main() {
  const profile = readProfile(byId("data").textContent || "");
  const { job, rounds } = profile;
  showHeader(job);
  showVerdict(job);
  showPhases(profile.phases);
  showRanks(job.report);
  if (profile.lanes.length) {
    showOverlap(job.report);
    showStalls(profile);
    showMemory(job);
    showSettings(job);
  } else {
    const ofTheRun = ["overlap-panel", "show-run", "stalls-card", "memory-card", "settings-card"];
    for (const id of ofTheRun) byId(id).hidden = true;
  }

  const zoom = new Zoom(profile);
  byId("rounds-card").hidden = !rounds.length;
  if (rounds.length) {
    setUpRounds(rounds, (round) => {
      zoom.show(round);
      zoom.canvas.scrollIntoView({ block: "nearest", behavior: "smooth" });
    });
  }
  const redraw = () => {
    zoom.show(zoom.timeline.view);
    if (rounds.length) drawRounds(rounds);
  };
  redraw();
  window.addEventListener("resize", redraw);
  window.matchMedia("(prefers-color-scheme: dark)").addEventListener("change", redraw);
}

main();
