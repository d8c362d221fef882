const channels = [
  { name: "Television", audience: 180, midpoint: 60, slope: 0.09 },
  { name: "Radio", audience: 60, midpoint: 18, slope: 0.22 },
  { name: "Search", audience: 90, midpoint: 22, slope: 0.12 },
  { name: "Social", audience: 110, midpoint: 35, slope: 0.15 },
  { name: "Print", audience: 40, midpoint: 15, slope: 0.3 },
  { name: "Outdoor", audience: 75, midpoint: 30, slope: 0.2 },
];

const [budget, limit, status, stop] = ["budget", "limit", "status", "stop"].map((id) => document.getElementById(id));
const worker = new Worker(new URL("./worker.js", import.meta.url), { type: "module" });
let latest = 0;

const rows = channels.map(({ name, audience }) => {
  const row = document.getElementById("channel").content.firstElementChild.cloneNode(true);
  row.querySelector("th").textContent = name;
  row.querySelector("input").value = row.querySelector("output").value = audience;
  return document.getElementById("channels").appendChild(row);
});

function request() {
  const audiences = rows.map((row) => row.querySelector("input").valueAsNumber);
  const plan = {
    budget: budget.valueAsNumber,
    limit: limit.valueAsNumber,
    channels: channels.map((channel, i) => ({ ...channel, audience: audiences[i] })),
  };
  worker.postMessage({ id: ++latest, plan });
  status.textContent = "Solving…";
  stop.disabled = false;
}

worker.onmessage = ({ data }) => {
  if (data.id !== latest) return;
  stop.disabled = data.status !== "solving";
  const [reach, bound] = [data.objective, data.bound].map((value) => value?.toFixed(1) ?? "unknown");
  status.textContent = data.error ?? `${data.status}: reach ${reach}, at most ${bound}`;
  data.spend?.forEach((spend, i) => {
    rows[i].querySelector("progress").value = spend;
    rows[i].querySelector(".spend").value = spend.toFixed(1);
  });
};

document.addEventListener("input", ({ target }) => {
  target.nextElementSibling.value = target.value;
  request();
});
stop.onclick = () => worker.postMessage({ id: latest });
request();
