// An operator's working week: the grid, and its editor. Only a slot's time of day in UTC counts, and it may
// run past midnight.

import { fill, h } from "../ui/dom.js";
import { fieldset, Refusal } from "../ui/form.js";
import { button, capitalized, card, empty } from "../ui/parts.js";
import { changeUser } from "./change-user.js";
import { openDialog } from "./dialog.js";

/** @type {Day[]} */
const DAYS = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];
const USUAL_HOURS = [9, 17];
const TINTS = 6;

/** @param {string} moment As the API gives it, which is in UTC. */
const clock = (moment) => moment.slice(11, 16);
/** @param {string} moment */
const hourOf = (moment) => Number(moment.slice(11, 13)) + Number(moment.slice(14, 16)) / 60;
/** @param {Slot["time"]} time */
const lengthOf = ({ start, end }) => hourOf(end) - hourOf(start) + (end.slice(11) > start.slice(11) ? 0 : 24);
/** @type {(day: Day, time: string, later?: number) => string} The API wants a date too. 1 January 2024 was a Monday. */
const momentOn = (day, time, later = 0) => `2024-01-0${DAYS.indexOf(day) + 1 + later}T${time}:00Z`;
/** @param {number} hour */
const onTheHour = (hour) => `${String(hour % 24).padStart(2, "0")}:00`;
/** @param {Slot[]} slots */
const inOrder = (slots) => slots.toSorted((a, b) => hourOf(a.time.start) - hourOf(b.time.start));

/** @type {(record: Versioned<User>, editable: boolean) => Child} */
export function weekCard(record, editable) {
  const { kind, working_time: week } = record.value;
  if (kind !== "operator" && !week) return null;
  return card(
    "Working week (UTC)",
    editable && button("Edit", () => editWeek(record), { label: "Edit working week" }),
    week ? grid(week) : empty("audit", "No working hours", "The hours and hubs of each day will show here."),
  );
}

/** @param {Week} week */
function grid(week) {
  const slots = DAYS.flatMap((day) => week[day]);
  const hours = [
    ...USUAL_HOURS,
    ...slots.flatMap(({ time }) => [hourOf(time.start), hourOf(time.start) + lengthOf(time)]),
  ];
  const [first, last] = [Math.floor(Math.min(...hours)), Math.ceil(Math.max(...hours))];
  const hubs = [...new Set(slots.map((slot) => slot.hub))];

  /** @param {Slot} slot */
  function block({ time, hub }) {
    const span = `${clock(time.start)}–${clock(time.end)}`;
    const attributes = { class: `slot tint-${hubs.indexOf(hub) % TINTS}`, title: `${span} ${hub}` };
    const element = h("li", attributes, h("b", {}, span), " ", h("bdi", {}, hub));
    element.style.setProperty("--from", String(hourOf(time.start) - first));
    element.style.setProperty("--length", String(lengthOf(time)));
    return element;
  }

  const scale = Array.from({ length: last - first + 1 }, (_, index) => h("small", {}, onTheHour(first + index)));
  const element = h(
    "div",
    { class: "week" },
    h("div", { class: "scale", "aria-hidden": "true" }, scale),
    DAYS.map((day) =>
      h(
        "div",
        { class: "day" },
        h("h3", {}, capitalized(day).slice(0, 3)),
        h("ul", { "aria-label": capitalized(day) }, inOrder(week[day]).map(block)),
      ),
    ),
  );
  const shortest = Math.min(...slots.map(({ time }) => lengthOf(time)));
  element.classList.toggle("fine", shortest < 0.5);
  element.style.setProperty("--hours", String(last - first));
  return element;
}

/** @type {(day: Day, initial: Slot[]) => { element: HTMLElement, read: () => Slot[], set: (slots: Slot[]) => void }} */
function dayEditor(day, initial) {
  const label = capitalized(day);
  const list = h("div", { class: "slots" });
  /** @type {Map<HTMLElement, () => Slot>} */
  const rows = new Map();
  const read = () => [...rows.values()].map((slot) => slot());

  /** @param {Slot} slot */
  function addRow({ time, hub }) {
    const start = h("input", { type: "time", value: clock(time.start), "aria-label": `${label}, from` });
    const end = h("input", { type: "time", value: clock(time.end), "aria-label": `${label}, until` });
    const place = h("input", { value: hub, placeholder: "Hub", "aria-label": `${label}, hub` });
    const remove = () => {
      rows.delete(row);
      row.remove();
      add.focus();
    };
    const drop = button("", remove, { icon: "close", kind: "quiet", label: `Remove these hours from ${label}` });
    const row = h("div", { class: "slot-row" }, start, end, place, drop);
    /** @type {(input: HTMLInputElement, stored: string) => string} An untouched time keeps its date and seconds. */
    const moment = (input, stored) =>
      input.value === clock(stored) ? stored : input.value && momentOn(day, input.value);
    const isEdited = () => start.value !== clock(time.start) || end.value !== clock(time.end);
    const endsNextDay = () => start.value && end.value && (end.value < start.value || end.value === "00:00");
    const readTime = () =>
      isEdited() && endsNextDay()
        ? { start: momentOn(day, start.value), end: momentOn(day, end.value, 1) }
        : { start: moment(start, time.start), end: moment(end, time.end) };
    rows.set(row, () => ({ time: readTime(), hub: place.value }));
    list.append(row);
    return start;
  }

  function addNext() {
    const previous = read().at(-1);
    const from = previous?.time.end ? Math.min(Math.ceil(hourOf(previous.time.end)) + 1, 22) : USUAL_HOURS[0];
    const [start, end] = [from, Math.min(from + 4, 23)].map((hour) => momentOn(day, onTheHour(hour)));
    addRow({ time: { start, end }, hub: previous?.hub ?? "" }).focus();
  }

  /** @param {Slot[]} slots */
  function set(slots) {
    rows.clear();
    fill(list);
    slots.forEach(addRow);
  }

  const add = button("Add hours", addNext, { icon: "add", kind: "link", label: `Add hours on ${label}` });
  set(inOrder(initial));
  return { element: fieldset(`working_time.${day}`, label, list, add), read, set };
}

/** @param {Versioned<User>} record */
function editWeek(record) {
  const editors = DAYS.map((day) => dayEditor(day, record.value.working_time?.[day] ?? []));
  const copyMonday = () => editors.slice(1, 5).forEach((editor) => editor.set(editors[0].read()));
  openDialog("Edit working week", {
    fields: [
      h("p", { class: "soft" }, "Times are in UTC. Hours may run past midnight, but those of one day may not overlap."),
      h(
        "div",
        { class: "week-editor" },
        editors.map((editor) => editor.element),
      ),
      h("div", {}, button("Copy Monday to all weekdays", copyMonday)),
    ],
    action: "Save",
    async submit() {
      const week = Object.fromEntries(DAYS.map((day, index) => [day, editors[index].read()]));
      const unfinished = DAYS.find((day) => week[day].some(({ time, hub }) => !time.start || !time.end || !hub.trim()));
      if (unfinished) throw new Refusal(`working_time.${unfinished}`, "Each row needs a start, an end and a hub.");
      await changeUser(record, { working_time: week });
      return "The working week is saved.";
    },
  });
}
