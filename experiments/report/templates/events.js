// The event log: its filters, its pages, and each event's chain of causes.
{
  const ROWS = 15;
  const ROUTINE = new Set(["bids_submitted", "awarded", "prices_broadcast", "settled"]);
  const form = byId("filters"), fields = form.elements;
  const events = dataAfter(byId("log")).map(([seq, time, kind, actor, fleet, cause, text, recipients]) =>
    ({ seq, time, kind, actor, fleet, cause, text, recipients }));
  const fleetOf = new Map(events.map(({ actor, fleet }) => [actor, fleet]));
  const bySeq = new Map(events.map((event) => [event.seq, event]));
  let listed = events, first = 0;

  function offer(select, values) {
    const names = [...new Set(values)].filter(Boolean).sort(new Intl.Collator("en", { numeric: true }).compare);
    for (const name of names) select.add(new Option(name, name));
  }

  function row(event) {
    const why = make("td", "", "figure"), element = make("tr");
    if (bySeq.has(event.cause)) why.append(Object.assign(make("button", "Why?"), { onclick: () => list(chain(event)) }));
    element.append(make("td", event.time), make("td", event.kind, "note"), make("td", event.text), why);
    return element;
  }

  function chain(event) {
    const cause = bySeq.get(event.cause);
    return cause && cause.seq < event.seq ? [...chain(cause), event] : [event];
  }

  function list(chosen, from = 0) {
    [listed, first] = [chosen, from];
    const shown = listed.slice(first, first + ROWS);
    byId("log").tBodies[0].replaceChildren(...shown.map(row));
    byId("log-count").textContent = shown.length
      ? `${first + 1} to ${first + shown.length} of ${listed.length.toLocaleString("en-US")}`
      : "No event matches.";
    byId("log-all").disabled = listed.length === events.length;
    byId("log-back").disabled = first === 0;
    byId("log-on").disabled = first + ROWS >= listed.length;
  }

  // An agent hears what is sent to its fleet, and a fleet's log holds what is sent to its members.
  function involves({ actor, fleet, recipients }, agent) {
    const isSentToItsFleet = recipients.length > 0 && recipients[0] === fleetOf.get(agent);
    return [actor, fleet, ...recipients].includes(agent) || isSentToItsFleet;
  }

  function filter() {
    const [agent, kind, words] = [fields.agent.value, fields.kind.value, fields.words.value.toLowerCase()];
    const [since, until] = [fields.since, fields.until].map(({ value }) => value.replace("T", " "));
    list(events.filter((event) =>
      (!agent || involves(event, agent)) &&
      (kind ? kind === event.kind : fields.kind.selectedIndex > 0 || !ROUTINE.has(event.kind)) &&
      event.time >= since &&
      event.time.slice(0, until.length) <= until &&
      event.text.toLowerCase().includes(words)));
  }

  function showOnly(agent) {
    form.reset();
    fields.agent.value = agent;
    fields.kind.selectedIndex = 1;
    filter();
  }

  const actors = new Set(events.flatMap(({ actor, fleet, recipients }) => [actor, fleet, ...recipients]));
  offer(fields.agent, actors);
  offer(fields.kind, events.map(({ kind }) => kind));
  form.addEventListener("input", filter);
  form.addEventListener("submit", (event) => event.preventDefault());
  byId("log-all").addEventListener("click", () => showOnly(""));
  byId("log-back").addEventListener("click", () => list(listed, first - ROWS));
  byId("log-on").addEventListener("click", () => list(listed, first + ROWS));
  for (const link of document.querySelectorAll("a[data-agent]")) {
    link.parentElement.hidden = !actors.has(link.dataset.agent);
    link.addEventListener("click", () => showOnly(link.dataset.agent));
  }
  filter();
  if (!listed.length) showOnly("");
}
